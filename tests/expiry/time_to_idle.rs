//! The end of the cache's hold on a value: after idleness, or by `release`.

use std::time::Duration;

use weakref_collections::RemovalCause::Died;

use super::*;
use crate::support::{LIMIT, TICK, Task, slowly};

#[test]
fn value_that_nobody_asks_for_is_let_go_exactly_at_the_limit() {
    on_a_test_clock(|setting| {
        let (cache, log) = listened_to(setting.idling());
        let values = fill(&cache, 1);
        setting.clock.advance(LIMIT - TICK);
        cache.expire();
        assert_eq!(alive(&values), 1);
        setting.clock.advance(TICK);
        cache.expire();
        assert_eq!((alive(&values), cache.len(), cache.weight()), (0, 0, 0));
        cache.sweep();
        assert_eq!(log.take(), [(0, Died)]);
    });
}

#[test]
fn idle_value_in_use_stays_the_only_copy_and_is_held_again_when_asked_for() {
    on_a_test_clock(|setting| {
        let cache = setting.idling();
        let in_use = load(&cache, 0);
        for round in 1..=3 {
            setting.clock.advance(LIMIT);
            cache.expire();
            assert_eq!(
                (is_held(&in_use), cache.len(), cache.stats().expirations),
                (false, 1, round)
            );
            assert!(Strong::ptr_eq(&load(&cache, 0), &in_use) && is_held(&in_use));
        }
        let stats = cache.stats();
        assert_eq!((stats.hits, stats.loads, stats.evictions), (3, 1, 0));
    });
}

/// Whether a value is still held at its first deadline, if `call` was made just before.
fn is_renewed_by(setting: &Setting, call: fn(&Cache)) -> bool {
    let cache = setting.idling();
    let value = load(&cache, 0);
    setting.clock.advance(LIMIT - TICK);
    call(&cache);
    setting.clock.advance(TICK);
    cache.expire();
    let is_renewed = is_held(&value);
    setting.clock.advance(LIMIT - TICK);
    cache.expire();
    assert!(!is_held(&value), "held past its second deadline");
    is_renewed
}

#[test]
fn asking_for_a_value_renews_the_hold() {
    on_a_test_clock(|setting| {
        assert!(is_renewed_by(setting, |cache| drop(cache.get(&0))));
        assert!(is_renewed_by(setting, |cache| drop(load(cache, 0))));
        assert!(is_renewed_by(setting, |cache| drop(cache.get_or_insert(0, &object(1)))));
        assert!(is_renewed_by(setting, |cache| drop(cache.insert(0, &cache.peek(&0).unwrap()))));
        assert!(is_renewed_by(setting, |cache| {
            Task::new(cache.get_or_insert_async(0, slowly(object(1)))).run();
        }));
    });
}

#[test]
fn looking_at_a_value_does_not_renew_the_hold() {
    on_a_test_clock(|setting| {
        assert!(!is_renewed_by(setting, |cache| assert!(cache.peek(&0).is_some())));
        assert!(!is_renewed_by(setting, |cache| assert!(cache.contains_key(&0))));
        assert!(!is_renewed_by(setting, |cache| assert_eq!(cache.iter().count(), 1)));
        assert!(!is_renewed_by(setting, |cache| cache.for_each(|_, _| ())));
        assert!(!is_renewed_by(setting, |cache| cache.retain(|_, _| true)));
    });
}

#[test]
fn busy_values_stay_and_do_not_shield_the_idle_ones() {
    on_a_test_clock(|setting| {
        let cache = setting.idling();
        let values = fill(&cache, CROWD);
        for _ in 0..4 {
            setting.clock.advance(LIMIT / 2);
            assert!((0..CROWD).step_by(2).all(|key| cache.get(&key).is_some()));
        }
        cache.expire();
        assert_eq!((alive(&values), cache.stats().expirations), (250, 250));
    });
}

#[test]
fn value_renewed_early_is_let_go_before_one_that_was_stored_later() {
    on_a_test_clock(|setting| {
        let cache = setting.idling();
        let renewed = load(&cache, 0);
        setting.clock.set(LIMIT / 10);
        cache.get(&0);
        setting.clock.set(LIMIT / 2);
        let later = load(&cache, 1);
        setting.clock.set(LIMIT);
        cache.expire();
        assert!(is_held(&renewed));
        setting.clock.set(LIMIT + LIMIT / 10);
        cache.expire();
        assert_eq!((is_held(&renewed), is_held(&later)), (false, true));
    });
}

#[test]
fn value_is_held_while_any_of_its_keys_is_asked_for() {
    on_a_test_clock(|setting| {
        let cache = setting.idling();
        cache.insert(1, &load(&cache, 0));
        for _ in 0..4 {
            setting.clock.advance(LIMIT / 2);
            assert!(cache.get(&1).is_some());
        }
        cache.expire();
        assert!(cache.contains_key(&0));
        setting.clock.advance(LIMIT);
        cache.expire();
        assert_eq!((cache.len(), cache.weight()), (0, 0));
    });
}

#[test]
fn late_look_up_does_not_revive_an_idle_value_that_nobody_uses() {
    on_a_test_clock(|setting| {
        let cache = setting.idling();
        fill(&cache, CROWD);
        setting.clock.advance(LIMIT);
        assert_eq!([cache.get(&(CROWD - 1)), cache.peek(&(CROWD - 2))], [None, None]);
        assert_eq!(cache.get_or_insert_with(CROWD - 3, || object(0)), object(0));
        assert_eq!(cache.stats().hits, 0);
    });
}

#[test]
fn zero_shares_the_values_in_use_and_keeps_no_others() {
    on_a_test_clock(|setting| {
        let cache = setting.cache().with_time_to_idle(Duration::ZERO);
        let in_use = load(&cache, 0);
        load(&cache, 1);
        assert!(Strong::ptr_eq(&load(&cache, 0), &in_use));
        assert_eq!((cache.get(&1), cache.weight(), is_held(&in_use)), (None, 0, false));
    });
}

#[test]
fn release_ends_one_hold_and_tells_whether_there_was_one() {
    on_a_test_clock(|setting| {
        for cache in [setting.cache(), setting.idling(), setting.living()] {
            let values = fill(&cache, 3);
            let in_use = load(&cache, 0);
            assert_eq!(
                [0, 0, 1, 1, 9].map(|key| cache.release(&key)),
                [true, false, true, false, false]
            );
            assert_eq!((is_held(&in_use), alive(&values), cache.weight()), (false, 2, 1));
            assert!(Strong::ptr_eq(&load(&cache, 0), &in_use) && is_held(&in_use));
            assert_eq!((cache.stats().evictions, cache.stats().expirations), (0, 0));
        }
    });
}

#[test]
fn release_leaves_a_load_alone() {
    let cache = Cache::new(10);
    let mut task = Task::started(cache.get_or_insert_async(0, slowly(object(0))));
    assert!(!cache.release(&0));
    assert!(is_held(&task.run().unwrap()));
}

#[test]
fn hold_that_ended_otherwise_does_not_expire_too() {
    on_a_test_clock(|setting| {
        let cache = setting.idling();
        let _in_use = [0, 1, 2].map(|key| load(&cache, key));
        cache.release(&0);
        cache.remove(&1);
        cache.set_capacity(0);
        setting.clock.advance(LIMIT);
        cache.expire();
        assert_eq!((cache.stats().expirations, cache.stats().evictions), (0, 1));
    });
}

#[test]
fn idle_value_that_a_callback_gets_counts_as_used() {
    on_a_test_clock(|setting| {
        let cache = Strong::new(setting.idling());
        let values = fill(&cache, 1);
        setting.clock.advance(LIMIT);
        let in_callback = cache.clone();
        weakref_core::hook::postpone(move || drop(in_callback.get(&0)));
        cache.expire();
        assert_eq!(alive(&values), 1);
    });
}
