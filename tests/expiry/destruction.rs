//! Expiry where it needs a slot: under exclusive loading, and for refs.

use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Wake, Waker};
use std::time::Duration;

use weakref_core::defer_deaths;

use super::*;
use crate::support::{Counter, LIMIT, Log, Task, panic_message, slowly, unused};

#[test]
fn expired_value_is_hidden_at_once_and_waited_for_until_it_is_destroyed() {
    under_both_policies(|setting| {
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
    under_both_policies(|setting| {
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
    under_both_policies(|setting| {
        let cache = setting.idling().with_exclusive_loading();
        let in_use = load(&cache, 0);
        setting.clock.advance(LIMIT);
        cache.expire();
        assert!(Strong::ptr_eq(&load(&cache, 0), &in_use));
    });
}

#[test]
fn expired_value_gives_no_ref_and_is_left_with_no_trace_of_the_cache() {
    under_both_policies(|setting| {
        let (cache, in_use) = (setting.living(), many_objects(CROWD as usize));
        cache.extend((0..).zip(&in_use));
        setting.clock.advance(LIMIT);
        assert_eq!(cache.value_refs().count(), 0);
        cache.expire();
        assert!(in_use.iter().all(|value| api::weakref_count(value) == 0));
    });
}

#[test]
fn value_that_a_panic_keeps_from_being_stored_is_destroyed_before_a_waiter_takes_over() {
    struct Wakes(Log);

    impl Wake for Wakes {
        fn wake(self: Arc<Self>) {
            self.0.push("woken");
        }
    }

    let (log, failures) = (Log::new(), Counter::new());
    let fail = failures.action();
    let cache = collections::Cache::new(10)
        .with_exclusive_loading()
        .with_time_to_live(LIMIT)
        .with_clock(move || if failures.get() == 0 { Duration::ZERO } else { panic!("clock") });
    let value = object(log.on_drop("destroyed"));
    let mut first = Task::started(cache.get_or_insert_async(0, slowly(value)));
    let waker = Waker::from(Arc::new(Wakes(log.clone())));
    let mut waiter = pin!(cache.get_or_insert_async(0, unused()));
    assert!(waiter.as_mut().poll(&mut Context::from_waker(&waker)).is_pending());

    fail();
    assert_eq!(panic_message(move || first.run()), "clock");
    assert_eq!(log.take(), ["destroyed", "woken"]);
}
