//! Batches, which own some values while they wait for others to be destroyed.

use std::future::pending;
use std::sync::Arc;

use shuttle::future::{block_on, yield_now};

use super::Resources;
use crate::explore::check;
use crate::support::{Task, poll_once, slowly};
use crate::{Key, Object, object, race};

impl Resources {
    fn open_many(&self, keys: Vec<Key>) -> Result<Vec<(Key, Arc<Object>)>, ()> {
        Ok(keys.into_iter().map(|Key(key)| (Key(key), self.open(key))).collect())
    }

    fn use_many(&self, keys: [u8; 2]) {
        let values = self.map.try_get_or_insert_many(keys.map(Key), |keys| self.open_many(keys));
        assert!(values.unwrap().iter().all(Option::is_some));
    }
}

#[test]
fn overlapping_batches_never_open_a_resource_twice() {
    check(1, || {
        let resources = Resources::new();
        race(|| resources.use_many([0, 1]), || resources.use_many([1, 0]));
        resources.assert_all_closed();
    });
}

#[test]
fn two_batches_never_each_keep_what_the_other_waits_for() {
    check(1, || {
        let resources = &Resources::new();
        let use_many = |keys: [u8; 2]| {
            let load = |keys| async {
                yield_now().await;
                resources.open_many(keys)
            };
            Box::pin(resources.map.try_get_or_insert_many_async(keys.map(Key), load))
        };
        // This one reserves key 0 and waits for key 1, which is then free for the other to reserve.
        let blocker = Task::started(resources.map.get_or_insert_async(Key(1), pending()));
        let mut first = use_many([0, 1]);
        assert!(poll_once(first.as_mut()).is_pending());
        drop(blocker);
        let mut second = use_many([1, 0]);
        assert!(poll_once(second.as_mut()).is_pending());
        resources.map.clear();
        race(|| drop(block_on(first)), || drop(block_on(second)));
        resources.assert_all_closed();
    });
}

#[test]
fn a_batch_does_not_keep_a_value_that_it_waits_for_under_another_key() {
    for has_reload in [false, true] {
        check(1, move || {
            let resources = Resources::new();
            let old = resources.load(0);
            resources.map.insert(Key(1), &old);
            // The load waits for this one first.
            let newer = object(9);
            resources.map.insert(Key(0), &newer);
            resources.map.remove(&Key(0));
            let let_go = || {
                drop((old, newer));
                has_reload.then(|| resources.reload(0));
            };
            race(|| resources.use_many([0, 1]), let_go);
            resources.assert_all_closed();
        });
    }
}

#[test]
fn a_batch_that_is_polled_as_its_news_comes_still_gives_up_what_it_then_waits_for() {
    check(2, || {
        let resources = &Resources::new();
        let (map, shared) = (&resources.map, resources.load(0));
        let blocker = Task::started(map.get_or_insert_async(Key(1), pending()));
        let load = |keys| async { resources.open_many(keys) };
        let mut batch = Box::pin(map.try_get_or_insert_many_async([Key(0), Key(1)], load));
        assert!(poll_once(batch.as_mut()).is_pending());
        drop(blocker);
        let mut heir = Task::started(map.get_or_insert_async(Key(1), slowly(shared)));
        assert!(poll_once(batch.as_mut()).is_pending());
        let store_and_remove = move || {
            let stored = heir.run();
            drop((map.remove(&Key(1)), stored));
        };
        race(store_and_remove, move || drop(block_on(batch)));
        resources.assert_all_closed();
    });
}
