//! One loader for each key, and its hand-over to a waiter.

use std::future::pending;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::pin::pin;
use std::sync::Arc;

use shuttle::future::block_on;

use super::{Map, number_at};
use crate::explore::check;
use crate::support::{Counter, OnDrop, poll_once};
use crate::{Key, Object, object, pause, race};

/// Loaders for key 0, which fail the model if two run at once.
#[derive(Default)]
struct Loaders {
    map: Map,
    started: Counter,
    ended: Counter,
}

impl Loaders {
    fn enter(&self) -> OnDrop {
        assert_eq!(self.started.get(), self.ended.get(), "two loaders ran at once");
        self.started.bump();
        let running = self.ended.on_drop();
        pause();
        running
    }

    fn make(&self) -> Arc<Object> {
        let _running = self.enter();
        object(1)
    }

    fn load(&self) -> Arc<Object> {
        self.map.get_or_insert_with(Key(0), || self.make())
    }

    fn load_async(&self) -> Arc<Object> {
        block_on(self.map.get_or_insert_async(Key(0), async { self.make() }))
    }

    fn fail(&self) -> Option<Arc<Object>> {
        let loader = || {
            let _running = self.enter();
            Err(())
        };
        self.map.try_get_or_insert_with(Key(0), loader).ok()
    }

    #[track_caller]
    fn assert_stored(&self, value: &Arc<Object>) {
        assert!(Arc::ptr_eq(&self.map.get(&Key(0)).unwrap(), value));
        assert_eq!(self.map.len(), 1);
    }
}

#[test]
fn a_thread_and_a_task_share_one_load() {
    check(3, || {
        let loaders = Loaders::default();
        let (left, right) = race(|| loaders.load(), || loaders.load_async());
        assert!(Arc::ptr_eq(&left, &right));
        assert_eq!(loaders.started.get(), 1);
    });
}

#[test]
fn a_waiter_takes_over_after_an_error() {
    for wait in [Loaders::load, Loaders::load_async] {
        check(2, move || {
            let loaders = Loaders::default();
            let (found, loaded) = race(|| loaders.fail(), || wait(&loaders));
            assert_eq!(loaders.started.get(), if found.is_some() { 1 } else { 2 });
            loaders.assert_stored(&loaded);
        });
    }
}

#[test]
fn only_one_of_two_waiters_takes_over() {
    check(2, || {
        let loaders = Loaders::default();
        let load = || loaders.load();
        let (_, (left, right)) = race(|| loaders.fail(), || race(load, load));
        assert!(Arc::ptr_eq(&left, &right));
        loaders.assert_stored(&left);
    });
}

#[test]
fn a_waiter_takes_over_after_a_panic() {
    check(2, || {
        let loaders = Loaders::default();
        // Not `panic!`, whose hook would report a failed model.
        let loader = || {
            let _running = loaders.enter();
            resume_unwind(Box::new(()))
        };
        let load = AssertUnwindSafe(|| loaders.map.get_or_insert_with(Key(0), loader));
        let (found, loaded) = race(|| catch_unwind(load).ok(), || loaders.load());
        assert_eq!(loaders.started.get(), if found.is_some() { 1 } else { 2 });
        loaders.assert_stored(&loaded);
    });
}

#[test]
fn a_waiter_takes_over_from_a_cancelled_task() {
    check(2, || {
        let loaders = Loaders::default();
        // Cancels a loader or a waiter, whichever it turns out to be.
        let poll_once = || {
            let load = pin!(loaders.map.get_or_insert_async(Key(0), async {
                let _running = loaders.enter();
                pending().await
            }));
            poll_once(load)
        };
        let (_, loaded) = race(poll_once, || loaders.load());
        loaders.assert_stored(&loaded);
    });
}

#[test]
fn a_value_inserted_during_a_load_is_the_one_that_stays() {
    check(3, || {
        let (loaders, inserted) = (Loaders::default(), object(2));
        let (loaded, replaced) = race(|| loaders.load(), || loaders.map.insert(Key(0), &inserted));
        assert!(Arc::ptr_eq(&loaded, replaced.as_ref().unwrap_or(&inserted)));
        loaders.assert_stored(&inserted);
    });
}

#[test]
fn loads_of_two_keys_with_one_hash_keep_apart() {
    check(2, || {
        let map = Map::default();
        let load = |key| map.get_or_insert_with(Key(key), || object(key));
        let _held = race(|| load(0), || load(1));
        assert_eq!((number_at(&map, 0), number_at(&map, 1)), (Some(0), Some(1)));
    });
}
