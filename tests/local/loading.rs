//! Loads that overlap on one thread: tasks wait for each other, and a blocking call cannot.

use std::cell::Cell;
use std::future::pending;
use std::pin::{Pin, pin};
use std::rc::Rc;

use tokio::runtime::Builder;
use tokio::sync::oneshot;
use tokio::task::{LocalSet, spawn_local, yield_now};
use weakref_collections::local::{WeakIdentityMap, WeakKeyMap, WeakKeyValueMap, WeakValueMap};
use weakref_core::local::{Slotted, weakref_count};

use crate::slotted;
use crate::support::{finish, panic_message, poll_once, within_time_limit};

type Value = Rc<Slotted<&'static str>>;
type Map = WeakValueMap<u32, Slotted<&'static str>>;
type Suspended<'a, T> = Pin<Box<dyn Future<Output = T> + 'a>>;

#[track_caller]
fn suspend<'a, T>(future: impl Future<Output = T> + 'a) -> Suspended<'a, T> {
    let mut future = Box::pin(future);
    assert!(poll_once(future.as_mut()).is_pending());
    future
}

/// Starts a load of `key`. The closure ends it with a value, and gives what its caller gets.
fn start_load(map: &Map, key: u32) -> impl FnOnce(&'static str) -> Value {
    let (deliver, delivery) = oneshot::channel();
    let mut load = suspend(map.get_or_insert_async(key, async { delivery.await.unwrap() }));
    move |text| {
        deliver.send(slotted(text)).unwrap();
        finish(load.as_mut())
    }
}

fn start_waiter(map: &Map) -> Suspended<'_, Value> {
    suspend(map.get_or_insert_async(1, async { slotted("waiter's") }))
}

#[track_caller]
fn assert_cannot_block<R>(load: impl FnOnce() -> R) {
    let message = panic_message(load);
    assert!(message.contains("key is loading") && message.contains("same thread"), "{message}");
}

#[test]
fn blocking_load_of_a_key_that_a_task_is_loading_panics_and_disturbs_nobody() {
    within_time_limit(|| {
        let map = Map::new();
        let (end_load, mut waiter) = (start_load(&map, 1), start_waiter(&map));
        assert_cannot_block(|| map.get_or_insert_with(1, || unreachable!()));
        assert_cannot_block(|| map.get_or_insert_with_by(&1, || unreachable!()));
        assert_cannot_block(|| map.try_get_or_insert_with(1, || Err(())));
        assert_cannot_block(|| map.try_get_or_insert_shared(1, || Err(())));
        assert_eq!(**map.get_or_insert_with(2, || slotted("another key")), "another key");

        let loaded = end_load("loader's");
        assert_eq!((finish(waiter.as_mut()), map.get(&1)), (loaded.clone(), Some(loaded)));
    });
}

#[test]
fn blocking_exclusive_load_panics_until_the_old_value_is_destroyed() {
    within_time_limit(|| {
        let map = Map::new().with_exclusive_loading();
        let old = map.get_or_insert_with(1, || slotted("old"));
        map.invalidate(&1);
        let message = panic_message(|| map.get_or_insert_with(1, || unreachable!()));
        assert!(message.contains("yet to be destroyed"), "{message}");

        drop(old);
        assert_eq!(**map.get_or_insert_with(1, || slotted("new")), "new");
    });
}

#[test]
fn local_tasks_share_one_loader() {
    within_time_limit(|| {
        let (map, loads) = (Rc::new(Map::new()), Rc::new(Cell::new(0)));
        let caller = || {
            let (map, loads) = (Rc::clone(&map), Rc::clone(&loads));
            let load = async move {
                yield_now().await;
                loads.set(loads.get() + 1);
                slotted("shared")
            };
            // Each lets go at once, so a waiter gets the value only if it is kept for it.
            spawn_local(async move { **map.get_or_insert_async(1, load).await })
        };
        LocalSet::new().block_on(&Builder::new_current_thread().build().unwrap(), async {
            for task in [(); 5].map(|()| caller()) {
                assert_eq!(task.await.unwrap(), "shared");
            }
        });
        assert_eq!((loads.get(), map.len()), (1, 0));
    });
}

#[test]
fn one_waiter_takes_over_after_an_error_a_panic_or_a_cancellation() {
    for ending in ["error", "panic", "cancellation"] {
        let (map, (resume, resumed)) = (Map::new(), oneshot::channel::<()>());
        let mut loader = suspend(map.try_get_or_insert_async(1, async {
            _ = resumed.await;
            if ending == "panic" { panic!("offline") } else { Err("offline") }
        }));
        let (mut first, mut second) = (start_waiter(&map), start_waiter(&map));
        drop(resume);
        match ending {
            "error" => assert_eq!(finish(loader.as_mut()), Err("offline")),
            "panic" => assert_eq!(panic_message(|| finish(loader.as_mut())), "offline"),
            _ => drop(loader),
        }
        let (first, second) = (finish(first.as_mut()), finish(second.as_mut()));
        assert!(**first == "waiter's" && Rc::ptr_eq(&first, &second), "after the {ending}");
    }
}

#[test]
fn shared_error_reaches_the_waiters_that_asked_for_it() {
    let (map, (fail, failure)) = (Map::new(), oneshot::channel());
    let failing = async { Err(Rc::<str>::from(failure.await.unwrap())) };
    let mut loader = suspend(map.try_get_or_insert_shared_async(1, failing));
    let mut sharing = suspend(map.try_get_or_insert_shared_async::<Rc<str>>(1, pending()));
    let mut plain = start_waiter(&map);

    fail.send("offline").unwrap();
    let error = finish(loader.as_mut()).unwrap_err();
    assert!(Rc::ptr_eq(&finish(sharing.as_mut()).unwrap_err(), &error));
    assert_eq!(**finish(plain.as_mut()), "waiter's");
}

#[test]
fn invalidated_load_is_neither_stored_nor_waited_for() {
    let invalidations: [fn(&Map); 4] =
        [|map| _ = map.invalidate(&1), Map::invalidate_all, |map| _ = map.remove(&1), Map::clear];
    for invalidate in invalidations {
        let map = Map::new();
        let (end_load, mut waiter) = (start_load(&map, 1), start_waiter(&map));
        invalidate(&map);
        let fresh = map.get_or_insert_with(1, || slotted("fresh"));
        assert_eq!(finish(waiter.as_mut()), fresh);

        drop(fresh);
        let stale = end_load("stale");
        assert_eq!((**stale, weakref_count(&stale), map.len()), ("stale", 0, 0));
    }
}

#[test]
fn removing_another_key_leaves_a_load_alone() {
    let map = Map::new();
    let end_load = start_load(&map, 1);
    assert_eq!((map.remove(&2), map.invalidate(&2)), (None, None));
    let loaded = end_load("loader's");
    assert_eq!(map.get(&1), Some(loaded));
}

#[test]
fn insert_ends_the_wait_and_outranks_the_load() {
    let (map, inserted) = (Map::new(), slotted("inserted"));
    let (end_load, mut waiter) = (start_load(&map, 1), start_waiter(&map));
    map.insert(1, &inserted);
    assert_eq!(finish(waiter.as_mut()), inserted);
    assert_eq!(end_load("loader's"), inserted);
}

#[test]
fn every_weak_key_map_loads_once_and_honours_an_invalidation() {
    macro_rules! check {
        ($($map:ident),*) => {$(
            let (map, key, value) = ($map::new(), slotted(0), slotted("loaded"));
            for invalidate_all in [false, true] {
                let stale = map.get_or_insert_with(&key, || {
                    if invalidate_all { map.invalidate_all() } else { _ = map.invalidate(&key) }
                    Rc::clone(&value)
                });
                assert_eq!((&stale, map.len()), (&value, 0), stringify!($map));
            }
            assert_eq!(map.try_get_or_insert_with(&key, || Err(())), Err(()));
            map.get_or_insert_with(&key, || Rc::clone(&value));
            assert_eq!(map.get_or_insert_with(&key, || unreachable!()), value);
            assert_eq!(map.remove_if(&key, |_| false), None);
            assert_eq!((map.invalidate(&key), map.len()), (Some(value), 0));
        )*};
    }
    check!(WeakKeyMap, WeakIdentityMap, WeakKeyValueMap);
}

#[test]
fn exclusive_task_waits_for_the_old_value_and_then_loads() {
    let map = Map::new().with_exclusive_loading();
    let old = finish(pin!(map.get_or_insert_async(1, async { slotted("old") })));
    map.invalidate(&1);
    let mut reload = start_waiter(&map);
    drop(old);
    assert_eq!(**finish(reload.as_mut()), "waiter's");
}
