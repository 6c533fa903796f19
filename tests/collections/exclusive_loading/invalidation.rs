//! No removal lets an exclusive load overlap the value before it.

use weakref_collections::RemovalCause::{Removed, Replaced};

use super::collections::WeakValueMap;
use super::harness::{Map, Object, REMOVALS_BY_KEY, REMOVALS_BY_VALUE, object, on_exclusive_maps};
use crate::support::{Log, Task, logging, slowly, unused};

#[test]
fn removed_value_is_hidden_at_once_and_waited_for_until_it_is_destroyed() {
    on_exclusive_maps(|map| {
        for (name, remove) in REMOVALS_BY_KEY.into_iter().chain(REMOVALS_BY_VALUE) {
            let old = map.load(0, &|| object(1));
            remove(map);
            assert_eq!((map.get(0), map.remove(0), map.len()), (None, None, 0), "{name}");

            let mut next = Task::started(map.load_async(0, slowly(object(2))));
            assert_eq!(next.run(), None, "{name}");
            drop(old);
            let fresh = next.run().unwrap();
            assert_eq!((**fresh, map.remove(0)), (2, Some(fresh)), "{name}");
        }
    });
}

#[test]
fn replaced_value_and_the_one_inserted_over_it_are_both_waited_for() {
    on_exclusive_maps(|map| {
        for first_to_go in [0, 1] {
            let mut old = vec![map.load(0, &|| object(1)), map.store(0, 2)];
            assert_eq!(map.remove(0), Some(object(2)));
            let mut next = map.start_load(0, 3);
            old.remove(first_to_go);
            assert_eq!(next.run(), None);
            drop(old);
            assert_eq!(next.run(), Some(Ok(object(3))));
            map.clear();
        }
    });
}

#[test]
fn caller_who_waits_for_an_old_value_takes_an_inserted_one_even_the_same() {
    on_exclusive_maps(|map| {
        for (key, is_same) in [(0, false), (1, true)] {
            let old = map.load(key, &|| object(1));
            map.remove(key);
            let mut waiter = Task::started(map.load_async(key, unused()));
            let inserted = if is_same { old.clone() } else { object(2) };
            map.insert(key, &inserted);
            assert_eq!(waiter.run(), Some(inserted));
        }
    });
}

#[test]
fn caller_who_waits_for_a_disowned_load_takes_an_inserted_value() {
    on_exclusive_maps(|map| {
        let _disowned = map.start_load(0, 1);
        map.remove(0);
        let mut waiter = Task::started(map.load_async(0, unused()));
        let inserted = map.store(0, 2);
        assert_eq!(waiter.run(), Some(inserted));
    });
}

#[test]
fn cache_does_not_keep_an_awaited_value_alive_under_another_key() {
    let uses: [fn(&Map, &Object); 4] = [
        |_, _| (),
        |map, value| assert_eq!(map.get(1).as_ref(), Some(value)),
        |map, value| drop(map.insert(2, value)),
        |map, value| drop(map.load(2, &|| value.clone())),
    ];
    for (number, use_meanwhile) in uses.into_iter().enumerate() {
        on_exclusive_maps(move |map| {
            let value = map.store(0, 1);
            map.insert(1, &value);
            map.remove(0);
            let mut next = map.start_load(0, 2);
            use_meanwhile(map, &value);
            drop(value);
            assert_eq!((next.run(), map.get(1)), (Some(Ok(object(2))), None), "use {number}");
        });
    }
}

#[test]
fn disowned_load_is_waited_for_and_so_is_its_value() {
    on_exclusive_maps(|map| {
        let mut load = Task::started(map.load_async(0, slowly(object(1))));
        let mut early = Task::started(map.load_async(0, slowly(object(2))));
        map.invalidate(0);
        let mut late = Task::started(map.load_async(0, slowly(object(2))));
        assert_eq!([early.run(), late.run()], [None, None]);

        let stale = load.run().unwrap();
        assert_eq!([early.run(), late.run(), map.get(0)], [None, None, None]);
        assert_eq!((**stale, map.len()), (1, 0));
        drop(stale);
        let (first, second) = (early.run(), late.run());
        let both = [first.or_else(|| early.run()), second.or_else(|| late.run())];
        assert_eq!(both, [2, 2].map(|number| Some(object(number))));
    });
}

#[test]
fn cancelling_a_disowned_load_ends_the_wait() {
    on_exclusive_maps(|map| {
        let load = Task::started(map.load_async(0, slowly(object(1))));
        map.invalidate(0);
        let mut next = Task::started(map.load_async(0, slowly(object(2))));
        let mut waiter = Task::started(map.load_async(0, unused()));
        assert_eq!(next.run(), None);
        drop(load);
        assert_eq!([next.run(), waiter.run()], [2, 2].map(|number| Some(object(number))));
    });
}

#[test]
fn nothing_but_the_destructor_ends_the_wait() {
    on_exclusive_maps(|map| {
        let old = map.load(0, &|| object(1));
        map.invalidate(0);
        let mut next = Task::started(map.load_async(0, slowly(object(2))));
        assert_eq!(**map.load(1, &|| object(3)), 3);
        map.invalidate(0);
        map.invalidate_all();
        map.let_go();
        assert_eq!(next.run(), None);
        drop(old);
        assert_eq!(next.run(), Some(object(2)));
    });
}

#[test]
fn listener_hears_of_an_entry_when_it_leaves_and_not_again_when_its_value_dies() {
    let log = Log::new();
    let map = WeakValueMap::new().with_exclusive_loading().with_listener(logging(&log));
    let [old, new] = super::objects();
    map.get_or_insert_with(1_u32, || old.clone());
    map.insert(1, &new);
    assert_eq!(log.take(), [(1, Replaced)]);
    map.remove(&1);
    assert_eq!(log.take(), [(1, Removed)]);
    drop((old, new));
    assert_eq!(log.take(), []);
}

#[test]
fn values_from_before_the_option_was_set_are_waited_for() {
    let [old, new] = super::objects();
    let map = WeakValueMap::from([(1_u32, &old)]).with_exclusive_loading();
    map.clear();
    let mut next = Task::started(map.get_or_insert_async(1, slowly(new.clone())));
    assert_eq!(next.run(), None);
    drop(old);
    assert_eq!(next.run(), Some(new));
}

#[test]
fn values_that_invalidate_where_retires_are_waited_for() {
    on_exclusive_maps(|map| {
        let stored = map.try_load(0, &|| Ok(object(1)));
        let mut loading = map.start_load(1, 1);
        map.invalidate_where(&mut |_| true);
        let disowned = loading.run();

        let mut next = [map.start_load(0, 2), map.start_load(1, 2)];
        assert!(next.iter_mut().all(|load| load.run().is_none()));
        drop((stored, disowned));
        assert!(next.iter_mut().all(|load| load.run() == Some(Ok(object(2)))));
    });
}
