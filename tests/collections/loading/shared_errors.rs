//! Loads whose waiters get the loader's error.

use std::ptr;

use super::Strong;
use super::api::Slotted;
use super::collections::SoftCache;
use super::harness::{object, on_every_map};
use crate::support::{Counter, Load, Task, on_value_map_and_cache, panic_message, slowly, unused};

const KEY: u32 = 0;

#[test]
fn error_is_not_stored_and_a_value_is() {
    on_every_map(|map| {
        assert_eq!(map.load_shared(0, &|| Err("1")), Err("1"));
        assert_eq!((map.load_shared(0, &|| Err("2")), map.len()), (Err("2"), 0));
        let loaded = map.load_shared(0, &|| Ok(object(3)));
        assert_eq!((map.load_shared(0, &|| Err("4")), loaded), (Ok(object(3)), Ok(object(3))));
    });
}

#[test]
fn every_waiter_gets_the_same_error_and_nobody_keeps_it() {
    on_value_map_and_cache!(|map, value| {
        let (drops, start) = (Counter::new(), |loader| {
            Task::started(map.try_get_or_insert_shared_async(KEY, loader))
        });
        let mut load = start(slowly(Err(drops.on_drop())));
        let mut waiters: Vec<_> = (0..20).map(|_| start(unused())).collect();
        let error = load.run().unwrap().unwrap_err();
        // One that is cancelled with the news unread.
        waiters.pop();
        for mut waiter in waiters {
            assert!(ptr::eq(&*waiter.run().unwrap().unwrap_err(), &*error));
        }
        drop(error);
        assert_eq!((drops.get(), **map.get_or_insert_with(KEY, || value(1))), (1, 1));
    });
}

#[test]
fn waiters_that_cannot_take_the_error_load_for_themselves() {
    on_value_map_and_cache!(|map, value| {
        let mut load = Task::started(map.try_get_or_insert_shared_async(KEY, slowly(Err(1_u8))));
        let mut other_type =
            Task::started(map.try_get_or_insert_shared_async(KEY, slowly(Err('x'))));
        let mut own_error = Task::started(map.try_get_or_insert_async(KEY, slowly(Err(2_u8))));
        let mut same_type = Task::started(map.try_get_or_insert_shared_async::<u8>(KEY, unused()));
        let mut infallible = Task::started(map.get_or_insert_async(KEY, slowly(value(3))));

        assert_eq!([load.run(), same_type.run()], [1; 2].map(|error| Some(Err(error.into()))));
        assert_eq!(other_type.run(), Some(Err('x'.into())));
        assert_eq!(own_error.run(), Some(Err(2)));
        assert_eq!(infallible.run(), Some(value(3)));
    });
}

#[test]
fn loader_that_does_not_share_keeps_its_error() {
    on_value_map_and_cache!(|map, value| {
        let mut load = Task::started(map.try_get_or_insert_async(KEY, slowly(Err(1_u8))));
        let loader = slowly(Ok::<_, u8>(value(2)));
        let mut waiter = Task::started(map.try_get_or_insert_shared_async(KEY, loader));
        assert_eq!((load.run(), waiter.run()), (Some(Err(1)), Some(Ok(value(2)))));
    });
}

#[test]
fn waiter_takes_over_after_a_panic_and_shares_its_own_error() {
    on_value_map_and_cache!(|map, value| {
        let start = |loader: Load<'static, _>| {
            Task::started(map.try_get_or_insert_shared_async(KEY, loader))
        };
        let mut load = start(Box::pin(async { Err(slowly(None).await.expect("no source")) }));
        let (mut first, mut second) = (start(slowly(Err(2))), start(unused()));
        assert_eq!(panic_message(move || load.run()), "no source");
        assert_eq!([first.run(), second.run()], [2; 2].map(|error| Some(Err(error.into()))));
        assert_eq!(**map.get_or_insert_with(KEY, || value(3)), 3);
    });
}

#[test]
fn invalidated_loads_error_goes_only_to_its_own_caller() {
    on_value_map_and_cache!(|map, value| {
        // Under exclusive loading a later caller does wait for that load.
        let map = map.with_exclusive_loading();
        let start = |loader| Task::started(map.try_get_or_insert_shared_async(KEY, loader));
        let mut stale = start(slowly(Err(1)));
        map.invalidate(&KEY);
        let mut fresh = start(slowly(Ok(value(2))));
        assert_eq!((stale.run(), fresh.run()), (Some(Err(1.into())), Some(Ok(value(2)))));
    });
}

#[test]
fn cache_counts_a_shared_error_as_a_miss_for_each_caller() {
    let cache = SoftCache::<u32, Slotted<u32>>::new(1);
    let start = |loader| Task::started(cache.try_get_or_insert_shared_async(0, loader));
    for mut task in [start(slowly(Err(1))), start(unused()), start(unused())] {
        assert_eq!(task.run(), Some(Err(Strong::new(1))));
    }
    let stats = cache.stats();
    assert_eq!((stats.hits, stats.misses, stats.loads), (0, 3, 0));
}
