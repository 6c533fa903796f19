//! Invalidation never lets an exclusive load overlap the value before it.

use weakref_collections::RemovalCause;

use super::collections::WeakValueMap;
use super::harness::{object, on_exclusive_maps};
use crate::support::{Log, Task, panic_message, slowly, unused};

#[test]
fn invalidated_value_is_hidden_at_once_and_waited_for_until_it_is_destroyed() {
    on_exclusive_maps(|map| {
        let invalidate_one = || assert_eq!(map.invalidate(0), Some(object(1)));
        for invalidate in [&invalidate_one, &|| map.invalidate_all()] as [&dyn Fn(); 2] {
            let old = map.load(0, &|| object(1));
            invalidate();
            assert_eq!((map.get(0), map.invalidate(0), map.len()), (None, None, 0));

            let mut next = Task::started(map.load_async(0, slowly(object(2))));
            assert_eq!(next.run(), None);
            drop(old);
            let fresh = next.run().unwrap();
            assert_eq!((**fresh, map.invalidate(0)), (2, Some(fresh)));
        }
    });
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
fn listener_hears_of_an_invalidated_value_once_it_is_destroyed() {
    let log = Log::new();
    let for_listener = log.clone();
    let map = WeakValueMap::new()
        .with_exclusive_loading()
        .with_listener(move |key, cause| for_listener.push((key, cause)));
    let old = map.get_or_insert_with(1, || object(1));
    map.invalidate(&1);
    assert_eq!(log.take(), []);
    drop(old);
    assert_eq!(log.take(), [(1, RemovalCause::Removed)]);
}

#[test]
fn reload_panics_naming_the_cause_and_changes_nothing() {
    on_exclusive_maps(|map| {
        let _old = map.try_load(0, &|| Ok(object(1)));
        let mut loading = map.start_load(1, 1);
        for key in 0..3 {
            let blocking = panic_message(|| map.reload(key, &|| unreachable!()));
            let polled = panic_message(|| Task::new(map.reload_async(key, unused())).run());
            assert!(blocking.contains("exclusive") && polled.contains("exclusive"), "{blocking}");
        }
        let _loaded = loading.run();
        assert_eq!([0, 1, 2].map(|key| map.stored(key)), [Some(1), Some(1), None]);
    });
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
