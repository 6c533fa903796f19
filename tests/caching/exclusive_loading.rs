//! Invalidation never lets an exclusive load overlap the value before it.

use std::sync::Arc;

use weakref_collections::{RemovalCause, SoftCache, WeakValueMap};

use crate::maps::on_exclusive_maps;
use crate::object;
use crate::support::{Counter, Log, OnDrop, Task, race, scaled, slowly, unused, within_time_limit};

#[test]
fn invalidated_value_is_hidden_at_once_and_waited_for_until_it_is_destroyed() {
    on_exclusive_maps!(|map| {
        let invalidate_one = || assert_eq!(map.invalidate(0), Some(map.value(1)));
        for invalidate in [&invalidate_one, &|| map.invalidate_all()] as [&dyn Fn(); 2] {
            let old = map.load(0, &|| map.value(1));
            invalidate();
            assert_eq!((map.get(0), map.invalidate(0), map.len()), (None, None, 0));

            let mut next = Task::started(map.load_async(0, slowly(map.value(2))));
            assert_eq!(next.run(), None);
            drop(old);
            let fresh = next.run().unwrap();
            assert_eq!((**fresh, map.invalidate(0)), (2, Some(fresh)));
        }
    });
}

#[test]
fn disowned_load_is_waited_for_and_so_is_its_value() {
    on_exclusive_maps!(|map| {
        let mut load = Task::started(map.load_async(0, slowly(map.value(1))));
        let mut early = Task::started(map.load_async(0, slowly(map.value(2))));
        map.invalidate(0);
        let mut late = Task::started(map.load_async(0, slowly(map.value(2))));
        assert_eq!([early.run(), late.run()], [None, None]);

        let stale = load.run().unwrap();
        assert_eq!([early.run(), late.run(), map.get(0)], [None, None, None]);
        assert_eq!((**stale, map.len()), (1, 0));
        drop(stale);
        let (first, second) = (early.run(), late.run());
        let both = [first.or_else(|| early.run()), second.or_else(|| late.run())];
        assert_eq!(both, [2, 2].map(|number| Some(map.value(number))));
    });
}

#[test]
fn cancelling_a_disowned_load_ends_the_wait() {
    on_exclusive_maps!(|map| {
        let load = Task::started(map.load_async(0, slowly(map.value(1))));
        map.invalidate(0);
        let mut next = Task::started(map.load_async(0, slowly(map.value(2))));
        let mut waiter = Task::started(map.load_async(0, unused()));
        assert_eq!(next.run(), None);
        drop(load);
        assert_eq!([next.run(), waiter.run()], [2, 2].map(|number| Some(map.value(number))));
    });
}

#[test]
fn nothing_but_the_destructor_ends_the_wait() {
    on_exclusive_maps!(|map| {
        let old = map.load(0, &|| map.value(1));
        map.invalidate(0);
        let mut next = Task::started(map.load_async(0, slowly(map.value(2))));
        assert_eq!(**map.load(1, &|| map.value(3)), 3);
        map.invalidate(0);
        map.invalidate_all();
        map.let_go();
        assert_eq!(next.run(), None);
        drop(old);
        assert_eq!(next.run(), Some(map.value(2)));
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
fn values_never_overlap_while_threads_load_evict_and_invalidate() {
    within_time_limit(|| {
        for cache in [SoftCache::new(1), SoftCache::new(1).with_scan_resistance()] {
            let cache = cache.with_exclusive_loading();
            let counts = [(); 2].map(|()| (Counter::new(), Counter::new()));
            let open = |key: usize| {
                let (opened, closed) = &counts[key];
                assert_eq!(opened.get(), closed.get(), "the last value is still open");
                opened.bump();
                Arc::new(Open { _close: closed.on_drop(), __weakref__: Default::default() })
            };
            let work = |seed| {
                let mut random = fastrand::Rng::with_seed(seed);
                for _ in 0..scaled(5_000) {
                    let key = random.usize(..2);
                    match random.u8(..8) {
                        0 => cache.invalidate_all(),
                        1 | 2 => drop(cache.invalidate(&key)),
                        _ => drop(cache.get_or_insert_with(key, || open(key))),
                    }
                }
            };
            race(|| work(1), || work(2));
        }
    });
}

/// Its slot comes last, so that it is closed before a load hears of its death.
#[weakref_core::weakrefable(last)]
struct Open {
    _close: OnDrop,
}
