//! Expiry by the age of an entry.

use std::time::Duration;

use weakref_collections::RemovalCause::{Died, Expired, Removed, Replaced};

use super::*;
use crate::support::{LIMIT, TICK, Task, slowly, unused};

#[test]
fn value_expires_exactly_at_its_age_however_much_it_is_used() {
    on_a_test_clock(|setting| {
        let cache = setting.living();
        let in_use = load(&cache, 0);
        setting.clock.advance(LIMIT - TICK);
        assert!(cache.get(&0).is_some() && Strong::ptr_eq(&load(&cache, 0), &in_use));
        setting.clock.advance(TICK);
        assert_eq!((cache.get(&0), cache.len(), cache.weight()), (None, 0, 0));
        assert!(!is_held(&in_use) && !Strong::ptr_eq(&load(&cache, 0), &in_use));
    });
}

#[test]
fn age_counts_from_the_end_of_a_slow_load() {
    on_a_test_clock(|setting| {
        let cache = setting.living();
        let mut task = Task::started(cache.get_or_insert_async(1, slowly(object(1))));
        cache.get_or_insert_with(0, || {
            setting.clock.advance(3 * LIMIT);
            object(0)
        });
        assert!(task.run().is_some());
        setting.clock.advance(LIMIT - TICK);
        assert!(cache.contains_key(&0) && cache.contains_key(&1));
        setting.clock.advance(TICK);
        assert!(!cache.contains_key(&0) && !cache.contains_key(&1));
    });
}

#[test]
fn every_store_starts_the_age_anew_even_of_the_same_value() {
    let stores: [fn(&Cache, &Object); 4] = [
        |cache, value| drop(cache.insert(0, value)),
        |cache, value| drop(cache.replace(0, value)),
        |cache, value| drop(cache.try_reload(0, || Ok::<_, ()>(value.clone()))),
        |cache, value| drop((cache.remove(&0), cache.get_or_insert(0, value))),
    ];
    on_a_test_clock(move |setting| {
        for (store, is_same) in stores.iter().flat_map(|store| [(store, true), (store, false)]) {
            let cache = setting.living();
            let old = load(&cache, 0);
            setting.clock.advance(LIMIT / 2);
            store(&cache, &if is_same { old } else { object(1) });
            setting.clock.advance(LIMIT - TICK);
            cache.expire();
            assert!(cache.contains_key(&0));
            setting.clock.advance(TICK);
            assert!(!cache.contains_key(&0));
        }
    });
}

#[test]
fn call_that_stores_nothing_leaves_the_age_alone() {
    on_a_test_clock(|setting| {
        let cache = setting.living();
        load(&cache, 0);
        setting.clock.advance(LIMIT - TICK);
        assert!(cache.try_reload(0, || Err(())).is_err() && !cache.insert_if_absent(0, &object(1)));
        assert_eq!(cache.get_or_insert(0, &object(1)), object(0));
        setting.clock.advance(TICK);
        assert_eq!(cache.get(&0), None);
    });
}

#[test]
fn value_that_was_let_go_and_held_again_keeps_its_age() {
    on_a_test_clock(|setting| {
        let cache = setting.living();
        let _in_use = [load(&cache, 0), load(&cache, 1)];
        cache.release_all();
        setting.clock.advance(LIMIT - TICK);
        assert!(cache.get(&0).is_some());
        setting.clock.advance(TICK);
        cache.expire();
        assert_eq!((cache.len(), cache.weight(), cache.stats().expirations), (0, 0, 2));
    });
}

#[test]
fn each_key_of_a_value_has_its_own_age() {
    on_a_test_clock(|setting| {
        let cache = setting.living();
        let value = load(&cache, 0);
        setting.clock.advance(LIMIT / 2);
        cache.insert(1, &value);
        drop(value);
        setting.clock.advance(LIMIT / 2);
        assert_eq!((cache.get(&0), cache.get(&1), cache.weight()), (None, Some(object(0)), 1));
        setting.clock.advance(LIMIT / 2);
        assert_eq!((cache.get(&1), cache.weight()), (None, 0));
    });
}

#[test]
fn listener_hears_expired_once_whichever_call_finds_the_entry() {
    let finders: [fn(&Cache); 6] = [
        Cache::expire,
        |cache| drop(cache.get(&0)),
        |cache| drop(cache.remove(&0)),
        |cache| drop(cache.invalidate(&0)),
        |cache| drop(cache.insert(0, &object(1))),
        |cache| drop(load(cache, 0)),
    ];
    on_a_test_clock(move |setting| {
        for (finder, find) in finders.iter().enumerate() {
            let (cache, log) = listened_to(setting.living());
            load(&cache, 0);
            setting.clock.advance(LIMIT);
            find(&cache);
            cache.sweep();
            assert_eq!(
                (log.take(), cache.stats().expirations),
                (vec![(0, Expired)], 1),
                "{finder}"
            );
        }
    });
}

#[test]
fn entry_that_left_before_its_deadline_does_not_expire_too() {
    on_a_test_clock(|setting| {
        let (cache, log) = listened_to(setting.living());
        fill(&cache, 3);
        setting.clock.advance(LIMIT / 2);
        cache.remove(&0);
        cache.insert(1, &object(9));
        cache.release(&2);
        setting.clock.advance(LIMIT / 2);
        cache.expire();
        cache.sweep();
        assert_eq!(log.take(), [(0, Removed), (1, Replaced), (2, Died)]);
        assert_eq!(cache.stats().expirations, 0);
    });
}

#[test]
fn look_up_of_an_expired_key_is_a_miss_and_no_eviction() {
    on_a_test_clock(|setting| {
        let cache = setting.living();
        let _in_use = [load(&cache, 0), load(&cache, 1)];
        setting.clock.advance(LIMIT);
        cache.get(&0);
        load(&cache, 1);
        let stats = cache.stats();
        assert_eq!((stats.hits, stats.misses, stats.loads), (0, 4, 3));
        assert_eq!((stats.expirations, stats.evictions), (2, 0));
    });
}

#[test]
fn reload_outlasts_the_expiry_of_the_old_value_and_callers_wait_for_it() {
    on_a_test_clock(|setting| {
        let cache = setting.living();
        let _old = load(&cache, 0);
        let mut reload = Task::started(cache.try_reload_async(0, slowly(Ok::<_, ()>(object(1)))));
        setting.clock.advance(LIMIT);
        let mut waiter = Task::started(cache.get_or_insert_async(0, unused()));
        cache.expire();
        assert!(reload.run().is_some());
        assert_eq!([waiter.run(), cache.get(&0)], [Some(object(1)), Some(object(1))]);
    });
}

#[test]
fn value_that_expires_during_its_reload_is_reported_as_expired() {
    on_a_test_clock(|setting| {
        let (cache, log) = listened_to(setting.living());
        load(&cache, 0);
        let reloaded = cache.try_reload(0, || {
            setting.clock.advance(LIMIT);
            Ok::<_, ()>(object(1))
        });
        assert_eq!((reloaded.ok(), log.take()), (cache.get(&0), vec![(0, Expired)]));
        assert_eq!((cache.stats().expirations, cache.weight()), (1, 1));
    });
}

#[test]
fn busy_value_still_expires_and_an_unused_one_is_let_go_sooner() {
    on_a_test_clock(|setting| {
        let cache = setting.living().with_time_to_idle(LIMIT / 2);
        let (busy, unused) = (load(&cache, 0), load(&cache, 1));
        for _ in 0..3 {
            setting.clock.advance(LIMIT / 4);
            assert!(cache.get(&0).is_some());
        }
        cache.expire();
        assert_eq!((is_held(&busy), is_held(&unused), cache.len()), (true, false, 2));
        setting.clock.advance(LIMIT / 4);
        assert_eq!([cache.get(&0), cache.get(&1)], [None, None]);
    });
}

#[test]
fn zero_gives_each_caller_its_own_value_and_keeps_none() {
    on_a_test_clock(|setting| {
        let cache = setting.cache().with_time_to_live(Duration::ZERO);
        let first = load(&cache, 0);
        assert!(!Strong::ptr_eq(&load(&cache, 0), &first));
        assert_eq!((cache.get_or_insert(1, &first), cache.get(&1)), (object(0), None));

        let mut tasks =
            [(); 2].map(|()| Task::started(cache.get_or_insert_async(2, slowly(object(2)))));
        assert!(tasks.iter_mut().all(|task| task.run().is_some()));
        assert_eq!((cache.len(), cache.weight(), is_held(&first)), (0, 0, false));
    });
}
