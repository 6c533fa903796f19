//! Expiry while other threads work, watched or swept.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use super::*;
use crate::support::{LIMIT, Log, OnDrop, panic_message, race, tries, within_time_limit};

#[test]
fn threads_that_find_the_same_expired_keys_load_each_once() {
    on_a_test_clock(|setting| {
        // An idle value is still alive, and so may be found, until the other thread has dropped it.
        for (cache, least_loads) in [(setting.living(), 2 * CROWD), (setting.idling(), CROWD)] {
            fill(&cache, CROWD);
            setting.clock.advance(LIMIT);
            let load_all = || Vec::from_iter((0..CROWD).rev().map(|key| load(&cache, key)));
            let (here, there) = race(load_all, load_all);
            assert!(here.iter().zip(&there).all(|(here, there)| Strong::ptr_eq(here, there)));
            let stats = cache.stats();
            assert!((least_loads..=2 * CROWD).contains(&(stats.loads as u32)), "{stats:?}");
            assert_eq!([stats.expirations, cache.weight()], [u64::from(CROWD); 2]);
        }
    });
}

#[test]
fn idle_expiry_on_another_thread_never_makes_a_second_copy() {
    on_a_test_clock(|setting| {
        let cache = setting.idling();
        let in_use = load(&cache, 0);
        let expire = || {
            for _ in 0..tries(2_000) {
                setting.clock.advance(LIMIT);
                cache.expire();
            }
        };
        let ask = || (0..tries(2_000)).all(|_| Strong::ptr_eq(&load(&cache, 0), &in_use));
        assert!(race(ask, expire).0);
        setting.clock.advance(LIMIT);
        cache.expire();
        assert_eq!((is_held(&in_use), cache.weight()), (false, 0));
    });
}

#[test]
fn value_that_a_panic_keeps_from_being_stored_may_load_its_key_as_it_is_destroyed() {
    within_time_limit(|| {
        let (has_loaded, log) = (Arc::new(AtomicBool::new(false)), Log::new());
        let is_broken = has_loaded.clone();
        let clock = move || {
            assert!(!is_broken.swap(false, SeqCst), "clock");
            Duration::ZERO
        };
        let cache = collections::Cache::new(10).with_time_to_live(LIMIT).with_clock(clock);
        let cache = Arc::new(cache);
        let (same_cache, same_log) = (cache.clone(), log.clone());
        let value = object(OnDrop::new(move || {
            same_cache.get_or_insert_with(0, || object(same_log.on_drop("second value")));
        }));
        let load = || {
            has_loaded.store(true, SeqCst);
            value
        };
        assert_eq!(panic_message(|| cache.get_or_insert_with(0, load)), "clock");
        assert!(cache.remove(&0).is_some());
        assert_eq!(log.take(), ["second value"]);
    });
}
