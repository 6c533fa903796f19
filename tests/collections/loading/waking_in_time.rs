//! Waiters are woken before the thread that frees them can come to wait for them.

use std::future::pending;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::task::{Context, Wake, Waker};

use weakref_collections::WeakValueMap;
use weakref_core::{Slotted, defer_deaths, finalize};

use super::object;
use crate::support::{Log, OnDrop, Task, slowly, unraisable_during, unused, within_time_limit};

type Map = WeakValueMap<u32, Slotted<u32>>;

/// The waiter may be the loader of a key that the deferring thread asks for next.
#[test]
fn disowning_a_load_wakes_its_waiters_although_deaths_are_deferred() {
    let disowners: [fn(&Map); 3] =
        [|map| _ = map.invalidate(&1), Map::invalidate_all, |map| _ = map.insert(1, &object(0))];
    for disown in disowners {
        let map = Map::new();
        let _load = Task::started(map.get_or_insert_async(1, pending()));
        let mut waiter = Task::started(map.get_or_insert_async(1, slowly(object(2))));
        defer_deaths(|| {
            disown(&map);
            assert_eq!(waiter.run().map(|value| **value), Some(2));
        });
    }
}

#[test]
fn removing_what_an_exclusive_load_waits_for_wakes_it_although_deaths_are_deferred() {
    let (map, old, new) = (Map::new().with_exclusive_loading(), object(1), object(2));
    map.insert(1, &old);
    let _undestroyed = Arc::into_inner(old);
    let mut waiter = Task::started(map.get_or_insert_async(1, unused()));
    defer_deaths(|| {
        map.insert(1, &new);
        assert_eq!(waiter.run(), Some(Arc::clone(&new)));
    });
}

#[test]
fn waker_of_a_disowned_load_runs_with_the_map_unlocked() {
    struct Reader(Arc<Map>, AtomicBool);

    impl Wake for Reader {
        fn wake(self: Arc<Self>) {
            self.1.store(self.0.is_empty(), SeqCst);
        }
    }

    let map = Arc::new(Map::new());
    let reader = Arc::new(Reader(Arc::clone(&map), AtomicBool::new(false)));
    let _load = Task::started(map.get_or_insert_async(1, pending()));
    let (mut waiter, waker) =
        (Box::pin(map.get_or_insert_async(1, unused())), Waker::from(Arc::clone(&reader)));
    assert!(waiter.as_mut().poll(&mut Context::from_waker(&waker)).is_pending());
    map.invalidate(&1);
    assert!(reader.1.load(SeqCst));
}

/// The destructor may need a lock that a waiter holds.
#[test]
fn shared_error_wakes_its_waiters_before_the_loaders_key_is_dropped() {
    struct Key {
        _on_drop: Option<OnDrop>,
    }

    impl PartialEq for Key {
        fn eq(&self, _: &Self) -> bool {
            true
        }
    }

    impl Eq for Key {}

    impl std::hash::Hash for Key {
        fn hash<H: std::hash::Hasher>(&self, _: &mut H) {}
    }

    struct Logger(Log);

    impl Wake for Logger {
        fn wake(self: Arc<Self>) {
            self.0.push("woken");
        }
    }

    let (map, log) = (WeakValueMap::<Key, Slotted<u32>>::new(), Log::new());
    let key = Key { _on_drop: Some(log.on_drop("key dropped")) };
    let mut load = Task::started(map.try_get_or_insert_shared_async(key, slowly(Err(()))));
    let waiter = map.try_get_or_insert_shared_async::<()>(Key { _on_drop: None }, unused());
    let (mut waiter, waker) = (Box::pin(waiter), Waker::from(Arc::new(Logger(log.clone()))));
    assert!(waiter.as_mut().poll(&mut Context::from_waker(&waker)).is_pending());
    assert!(load.run().unwrap().is_err());
    assert_eq!(log.take(), ["woken", "key dropped"]);
}

#[test]
fn cancelled_loader_whose_drop_blocks_on_its_own_key_panics_naming_the_cause() {
    within_time_limit(|| {
        let (map, captured) = (Arc::new(Map::new()), object(0));
        let same_map = Arc::clone(&map);
        finalize(&captured, move || _ = same_map.get_or_insert_with(1, || object(1)));
        let load = Task::started(map.get_or_insert_async(1, async move {
            let _captured = captured;
            pending().await
        }));
        let panics = unraisable_during(|| drop(load));
        assert!(matches!(&panics[..], [only] if only.contains("its own key")));
        assert_eq!(**map.get_or_insert_with(1, || object(2)), 2);
    });
}
