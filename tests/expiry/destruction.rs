//! Expiry where it needs a slot: under exclusive loading, and for refs.

use weakref_core::defer_deaths;

use super::*;
use crate::support::{LIMIT, TICK, Task, panic_message, slowly};

#[test]
fn expired_value_is_hidden_at_once_and_waited_for_until_it_is_destroyed() {
    on_a_test_clock(|setting| {
        let finders: [fn(&Cache); 5] = [
            |_| (),
            Cache::expire,
            |cache| assert_eq!(cache.get(&0), None),
            |cache| assert_eq!(cache.get(&1), None),
            |cache| assert_eq!(cache.iter().count(), 0),
        ];
        for find in finders {
            let cache = setting.living().with_exclusive_loading();
            let old = load(&cache, 0);
            setting.clock.advance(LIMIT);
            find(&cache);
            let mut next = Task::started(cache.get_or_insert_async(0, slowly(object(1))));
            assert_eq!((next.run(), cache.len()), (None, 0));
            drop(old);
            assert_eq!(next.run(), Some(object(1)));
        }
    });
}

#[test]
fn load_does_not_wait_for_an_expired_value_that_only_the_cache_holds() {
    on_a_test_clock(|setting| {
        for cache in [setting.living(), setting.idling()].map(Cache::with_exclusive_loading) {
            let old = fill(&cache, CROWD);
            setting.clock.advance(LIMIT);
            let load_anew = |key: u32| {
                let fresh = cache.get_or_insert_with(key, || {
                    assert_eq!(old[key as usize].strong_count(), 0);
                    object(CROWD)
                });
                assert_eq!(number(&fresh), CROWD);
            };
            load_anew(CROWD - 1);
            defer_deaths(|| load_anew(CROWD - 2));
        }
    });
}

#[test]
fn idle_value_in_use_is_found_and_not_waited_for() {
    on_a_test_clock(|setting| {
        let cache = setting.idling().with_exclusive_loading();
        let in_use = load(&cache, 0);
        setting.clock.advance(LIMIT);
        cache.expire();
        assert!(Strong::ptr_eq(&load(&cache, 0), &in_use));
    });
}

#[test]
fn expired_value_gives_no_ref_and_is_left_with_no_trace_of_the_cache() {
    on_a_test_clock(|setting| {
        let (cache, in_use) = (setting.living(), many_objects(CROWD as usize));
        cache.extend((0..).zip(&in_use));
        setting.clock.advance(LIMIT);
        assert_eq!(cache.value_refs().count(), 0);
        cache.expire();
        assert!(in_use.iter().all(|value| api::weakref_count(value) == 0));
    });
}

#[test]
fn value_that_a_panic_keeps_from_being_stored_is_destroyed_before_a_waiter_loads() {
    on_a_test_clock(|setting| {
        let read = setting.clock.reader();
        let clock = move || Some(read()).filter(|&now| now != TICK).expect("clock");
        let (cache, old) = (setting.living().with_clock(clock).with_exclusive_loading(), object(0));
        let mut first = Task::started(cache.get_or_insert_async(0, slowly(old.clone())));
        let mut waiter = Task::started(cache.get_or_insert_async(0, slowly(object(1))));
        setting.clock.advance(TICK);
        assert_eq!(panic_message(move || first.run()), "clock");

        setting.clock.advance(TICK);
        assert_eq!((waiter.run(), cache.get(&0)), (None, None));
        drop(old);
        assert_eq!(waiter.run(), Some(object(1)));
    });
}
