//! `try_reload` and `try_reload_async`.

use super::Strong;
use super::harness::{
    Map, Object, REFUSED_REMOVALS, REMOVALS_BY_KEY, REMOVALS_BY_VALUE, number, object, on_every_map,
};
use crate::support::{Task, panic_message, slowly, unused};

#[test]
fn reload_stores_its_value_whether_or_not_there_was_one() {
    on_every_map(|map| {
        let first = map.reload(0, &|| Ok(object(1))).unwrap();
        assert_eq!(map.stored(0), Some(1));
        let second = map.reload(0, &|| Ok(object(2))).unwrap();
        assert_eq!(map.stored(0), Some(2));
        let third = map.start_reload(0, 3).run().unwrap().unwrap();
        assert!(Strong::ptr_eq(&map.get(0).unwrap(), &third));

        for mut old in [first, second] {
            assert!(Strong::get_mut(&mut old).is_some(), "the map still refers to it");
        }
        assert_eq!((map.stored(0), map.len()), (Some(3), 1));
    });
}

#[test]
fn reload_may_give_back_the_old_value() {
    on_every_map(|map| {
        let old = map.store(0, 1);
        map.reload(0, &|| Ok(map.get(0).unwrap())).unwrap();
        assert!(Strong::ptr_eq(&map.get(0).unwrap(), &old));
        assert_eq!(map.len(), 1);
    });
}

#[test]
fn callers_get_the_old_value_at_once_during_a_reload() {
    on_every_map(|map| {
        let _old = map.store(0, 1);
        let assert_old_is_served = || {
            assert_eq!((map.stored(0), map.len()), (Some(1), 1));
            assert_eq!(map.try_load(0, &|| unreachable!()), Ok(object(1)));
            assert_eq!(Task::new(map.try_load_async(0, unused())).step(), Some(Ok(object(1))));
        };
        let reload = map.start_reload(0, 2);
        assert_old_is_served();
        drop(reload);
        let reloaded = map.reload(0, &|| {
            assert_old_is_served();
            Ok(object(2))
        });
        assert_eq!(reloaded, Ok(object(2)));
    });
}

#[test]
fn callers_wait_for_a_reload_when_there_is_no_old_value() {
    on_every_map(|map| {
        let mut reload = map.start_reload(0, 2);
        let mut waiter = Task::started(map.try_load_async(0, unused()));
        assert_eq!((map.stored(0), map.len()), (None, 0));
        let value = reload.run().unwrap().unwrap();
        assert!(Strong::ptr_eq(&waiter.run().unwrap().unwrap(), &value));
    });
}

#[test]
fn failure_panic_and_cancellation_keep_the_old_value() {
    on_every_map(|map| {
        let _old = map.store(0, 1);
        assert_eq!(map.reload(0, &|| Err("down")), Err("down"));
        assert_eq!(Task::new(map.reload_async(0, slowly(Err("down")))).run(), Some(Err("down")));
        assert_eq!(panic_message(|| map.reload(0, &|| panic!("loader"))), "loader");
        drop(map.start_reload(0, 2));
        assert_eq!((map.stored(0), map.len()), (Some(1), 1));

        map.remove(0);
        assert_eq!(map.try_load(0, &|| Ok(object(3))), Ok(object(3)), "a reload was left behind");
    });
}

#[test]
fn waiter_takes_over_from_a_reload_that_fails_or_is_cancelled() {
    on_every_map(|map| {
        let mut failing = Task::started(map.reload_async(0, slowly(Err("down"))));
        let cancelled = map.start_reload(1, 1);
        let mut waiters = [map.start_load(0, 2), map.start_load(1, 2)];
        assert_eq!(failing.run(), Some(Err("down")));
        drop(cancelled);
        assert!(waiters.iter_mut().all(|waiter| waiter.run() == Some(Ok(object(2)))));
    });
}

/// Reloads object 2 under key 0 in each way, and runs `meanwhile` with object 3. `expected` is what
/// the reload's caller gets, and what the key has afterwards.
#[track_caller]
fn assert_reload_ends(
    map: &Map,
    meanwhile: impl Fn(&Map, &Object),
    expected: (usize, Option<usize>),
) {
    let other = object(3);
    for (has_old_value, is_async) in [(true, true), (true, false), (false, true), (false, false)] {
        map.clear();
        let _old = has_old_value.then(|| map.store(0, 1));
        let reloaded = if is_async {
            let mut reload = map.start_reload(0, 2);
            meanwhile(map, &other);
            reload.run().unwrap()
        } else {
            map.reload(0, &|| {
                meanwhile(map, &other);
                Ok(object(2))
            })
        };
        let outcome = (number(reloaded.as_ref().unwrap()), map.stored(0));
        assert_eq!(outcome, expected, "old value: {has_old_value}, async: {is_async}");
    }
}

#[test]
fn whatever_removes_a_key_disowns_its_reload() {
    on_every_map(|map| {
        for (name, remove) in REMOVALS_BY_KEY {
            println!("    {name}");
            assert_reload_ends(map, |map, _| remove(map), (2, None));
        }
    });
}

#[test]
fn whatever_removes_a_value_disowns_every_reload_of_its_key() {
    on_every_map(|map| {
        for (name, remove) in REMOVALS_BY_KEY.into_iter().chain(REMOVALS_BY_VALUE) {
            let _old = map.store(0, 1);
            let reloads = [map.start_reload(0, 2), map.start_reload(0, 3)];
            remove(map);
            for mut reload in reloads {
                let _stale = reload.run().unwrap();
                assert_eq!(map.stored(0), None, "{name}");
            }
        }
    });
}

#[test]
fn insert_disowns_a_reload_even_if_its_entry_goes_first() {
    on_every_map(|map| {
        assert_reload_ends(map, |map, other| _ = map.insert(0, other), (3, Some(3)));
        let insert_and_remove = |map: &Map, other: &Object| {
            map.insert(0, other);
            map.remove(0);
        };
        assert_reload_ends(map, insert_and_remove, (2, None));
    });
}

#[test]
fn refused_removals_and_work_on_other_keys_leave_a_reload_alone() {
    on_every_map(|map| {
        assert_reload_ends(map, |map, _| _ = map.remove(1), (2, Some(2)));
        for (_, refuse) in REFUSED_REMOVALS {
            assert_reload_ends(map, |map, _| refuse(map), (2, Some(2)));
        }
        assert_reload_ends(map, |map, _| map.invalidate_where(&mut |key| key != 0), (2, Some(2)));
        assert_reload_ends(
            map,
            |map, other| drop(map.reload(1, &|| Ok(other.clone()))),
            (2, Some(2)),
        );
    });
}

#[test]
fn reload_that_has_stored_keeps_an_earlier_one_out_without_waiting_for_it() {
    on_every_map(|map| {
        let reload = |map: &Map, other: &Object| drop(map.reload(0, &|| Ok(other.clone())));
        assert_reload_ends(map, reload, (2, Some(3)));
    });
}

#[test]
fn reload_stores_although_a_later_one_has_failed_or_been_cancelled() {
    on_every_map(|map| {
        assert_reload_ends(map, |map, _| _ = map.reload(0, &|| Err("down")), (2, Some(2)));
        assert_reload_ends(map, |map, _| drop(map.start_reload(0, 3)), (2, Some(2)));
    });
}

/// As a timer does that is faster than its source.
#[test]
fn each_reload_stores_although_the_next_begins_before_it_ends() {
    on_every_map(|map| {
        let _first = map.store(0, 0);
        let mut earlier = map.start_reload(0, 1);
        for number in 1..100 {
            let later = map.start_reload(0, number + 1);
            let _value = earlier.run();
            assert_eq!(map.stored(0), Some(number));
            earlier = later;
        }
    });
}

#[test]
fn key_has_the_value_of_the_latest_reload_that_has_ended_in_whatever_order_they_end() {
    on_every_map(|map| {
        for order in [[1, 2, 3], [1, 3, 2], [2, 1, 3], [2, 3, 1], [3, 1, 2], [3, 2, 1]] {
            let mut reloads = [1, 2, 3].map(|number| map.start_reload(0, number));
            let (mut values, mut latest) = (Vec::new(), 0);
            for number in order {
                values.push(reloads[number - 1].run().unwrap().unwrap());
                latest = latest.max(number);
                assert_eq!((values.last(), map.stored(0)), (Some(&object(number)), Some(latest)));
            }
        }
    });
}

#[test]
fn waiter_takes_the_first_of_overlapping_reloads_to_end() {
    on_every_map(|map| {
        let [mut earlier, _later] = [1, 2].map(|number| map.start_reload(0, number));
        let mut waiter = Task::started(map.try_load_async(0, unused()));
        let value = earlier.run();
        assert_eq!(waiter.run(), value);
    });
}

#[test]
fn reload_disowns_an_earlier_load_whichever_ends_first() {
    on_every_map(|map| {
        let (mut load, mut reload) = (map.start_load(0, 1), map.start_reload(0, 2));
        let stale = load.run();
        assert_eq!((&stale, map.stored(0)), (&Some(Ok(object(1))), None));
        let _fresh = reload.run();
        assert_eq!(map.stored(0), Some(2));

        let mut load = map.start_load(1, 1);
        let _fresh = map.reload(1, &|| Ok(object(2)));
        let _stale = load.run().unwrap();
        assert_eq!(map.stored(1), Some(2));
    });
}

#[test]
fn load_stays_disowned_when_the_reload_fails() {
    on_every_map(|map| {
        let mut load = map.start_load(0, 1);
        assert_eq!(map.reload(0, &|| Err("down")), Err("down"));
        let _stale = load.run().unwrap();
        assert_eq!(map.stored(0), None);
    });
}

#[test]
fn waiters_from_before_and_after_a_reload_began_get_its_value() {
    on_every_map(|map| {
        let _stuck = map.start_load(0, 1);
        let mut early = Task::started(map.try_load_async(0, unused()));
        let mut reload = map.start_reload(0, 2);
        let mut late = Task::started(map.try_load_async(0, unused()));
        assert_eq!([early.run(), late.run()], [None, None]);
        let fresh = reload.run();
        assert_eq!([early.run(), late.run()], [fresh.clone(), fresh]);
    });
}

#[test]
fn caller_after_an_invalidation_neither_gets_a_reload_nor_waits_for_it() {
    on_every_map(|map| {
        let _old = map.store(0, 1);
        let mut reload = map.start_reload(0, 2);
        map.invalidate(0);
        let fresh = map.try_load(0, &|| Ok(object(3)));
        let _stale = reload.run().unwrap();
        assert_eq!((&fresh, map.stored(0)), (&Ok(object(3)), Some(3)));
    });
}

#[test]
fn reload_that_is_never_polled_disowns_nothing() {
    on_every_map(|map| {
        let mut load = map.start_load(0, 1);
        drop(map.reload_async(0, unused()));
        let _value = load.run();
        assert_eq!(map.stored(0), Some(1));
    });
}

#[test]
fn reloader_that_would_wait_for_itself_is_told_so() {
    on_every_map(|map| {
        let message = panic_message(|| map.reload(0, &|| map.try_load(0, &|| Ok(object(1)))));
        assert!(message.contains("own key"), "{message}");
    });
}
