//! Reloading and expiry while other threads work, watched or swept.

use std::future::ready;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::SeqCst};
use std::time::Duration;

use super::cases::expiry::{CROWD, fill, load, under_both_policies};
use super::cases::maps::{Cache, IdentityMap, KeyMap, KeyValueMap, Map, ValueMap, with_keys};
use super::*;
use crate::clock::LIMIT;
use crate::support::{
    Gate, Log, OnDrop, Task, panic_message, race, scaled, unused, within_time_limit,
};

fn on_shared_maps(test: fn(&(dyn Map + Sync))) {
    within_time_limit(move || {
        test(&with_keys(ValueMap::new()));
        test(&with_keys(Cache::new(10)));
        test(&with_keys(KeyMap::new()));
        test(&with_keys(IdentityMap::new()));
        test(&with_keys(KeyValueMap::new()));
    });
}

#[test]
fn reload_that_is_stuck_on_another_thread_holds_up_neither_readers_nor_a_later_reload() {
    on_shared_maps(|map| {
        let (_old, gate) = (map.store(0, 1), Gate::new());
        let stuck = || {
            gate.pause();
            Ok(object(2))
        };
        let meanwhile = || [map.load(0, &|| unreachable!()), map.reload(0, &|| Ok(object(3)))];
        let (seen, stale) = race(|| gate.while_paused(meanwhile), || map.reload(0, &stuck));
        assert_eq!((&seen, &stale), (&[Ok(object(1)), Ok(object(3))], &Ok(object(2))));
        assert_eq!(map.stored(0), Some(3));
    });
}

#[test]
fn no_call_after_an_invalidation_gets_what_a_reload_read_before_it() {
    on_shared_maps(|map| {
        let (source, rounds) = (AtomicU32::new(0), scaled(500) as u32);
        let read = || Ok(object(source.load(SeqCst)));
        let change = || {
            for version in 1..=rounds {
                source.store(version, SeqCst);
                match version % 2 {
                    0 => map.invalidate(0),
                    _ => map.invalidate_where(&mut |_| true),
                }
                assert_eq!(map.load(0, &read), Ok(object(version)));
            }
        };
        // The values are kept, so that a stale one would stay to be found.
        race(change, || Vec::from_iter((0..rounds).map(|_| map.reload(0, &read))));
    });
}

#[test]
fn error_of_a_blocking_load_by_a_borrowed_key_reaches_a_task_that_waits() {
    within_time_limit(|| {
        let (map, gate) = (ValueMap::new(), Gate::new());
        let fail = || {
            gate.pause();
            Err("down")
        };
        let wait = || Task::started(map.try_get_or_insert_shared_async_by(&0, unused()));
        let (mut waiter, own) =
            race(|| gate.while_paused(wait), || map.try_get_or_insert_shared_by(&0, fail));
        assert!(Strong::ptr_eq(&own.unwrap_err(), &waiter.run().unwrap().unwrap_err()));
    });
}

#[test]
fn threads_that_find_the_same_expired_keys_load_each_once() {
    under_both_policies(|setting| {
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
    under_both_policies(|setting| {
        let cache = setting.idling();
        let in_use = load(&cache, 0);
        let expire = || {
            for _ in 0..scaled(2_000) {
                setting.clock.advance(LIMIT);
                cache.expire();
            }
        };
        let ask = || (0..scaled(2_000)).all(|_| Strong::ptr_eq(&load(&cache, 0), &in_use));
        assert!(race(ask, expire).0);
        setting.clock.advance(LIMIT);
        cache.expire();
        assert_eq!((is_held(&in_use), cache.weight()), (false, 0));
    });
}

#[test]
fn futures_can_be_sent_to_another_thread() {
    let task = async {
        let (key, value) = (object(0), object(1));
        let loaded = || ready(Ok::<_, ()>(value.clone()));
        [
            Cache::new(1).try_reload_async(0, loaded()).await,
            KeyMap::new().try_reload_async(&key, loaded()).await,
            IdentityMap::new().try_get_or_insert_async(&key, loaded()).await,
            KeyValueMap::new().try_get_or_insert_shared_async(&key, loaded()).await.map_err(drop),
            ValueMap::new().try_get_or_insert_shared_async_by(&0, loaded()).await.map_err(drop),
        ]
    };
    let results = within_time_limit(|| Task::new(task).run().unwrap());
    assert_eq!(numbers(results.into_iter().flatten()), [1; 5]);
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
