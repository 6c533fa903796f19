//! Two batches that overlap, against a single load, a removal and a cancellation.

use std::future::pending;
use std::pin::pin;
use std::sync::Arc;

use shuttle::future::block_on;

use super::source::WAYS;
use super::{Cache, Map, number_at};
use crate::explore::check;
use crate::support::{Counter, Hashing, poll_once};
use crate::{Key, Object, object, pause, race};

type Pairs = Result<Vec<(Key, Arc<Object>)>, ()>;

/// A store whose rows hold the number of changes that it has had.
#[derive(Default)]
struct Rows {
    map: Map,
    changes: Counter,
    reads: [Counter; 3],
}

impl Rows {
    fn read(&self, key: u8) -> Arc<Object> {
        self.reads[usize::from(key)].bump();
        object(self.changes.get() as u8)
    }

    fn read_many(&self, keys: Vec<Key>) -> Pairs {
        let rows = keys.into_iter().map(|Key(key)| (Key(key), self.read(key))).collect();
        pause();
        Ok(rows)
    }

    fn load(&self, keys: [u8; 2]) -> Vec<Arc<Object>> {
        all(self.map.try_get_or_insert_many(keys.map(Key), |keys| self.read_many(keys)))
    }

    fn load_async(&self, keys: [u8; 2]) -> Vec<Arc<Object>> {
        let load = |keys| async { self.read_many(keys) };
        all(block_on(self.map.try_get_or_insert_many_async(keys.map(Key), load)))
    }

    /// Runs a thread's batch of keys 0 and 1 against a task's of keys 1 and 0.
    fn overlap(&self) -> [Vec<Arc<Object>>; 2] {
        let (left, mut right) = race(|| self.load([0, 1]), || self.load_async([1, 0]));
        right.reverse();
        [left, right]
    }

    #[track_caller]
    fn assert_read_once_and_stored(&self, answers: &[Vec<Arc<Object>>]) {
        for (key, value) in answers.iter().flat_map(|values| (0..).zip(values)) {
            assert!(Arc::ptr_eq(value, &self.map.get(&Key(key)).unwrap()));
            assert_eq!(self.reads[usize::from(key)].get(), 1, "reads of key {key}");
        }
    }
}

fn all(answers: Result<Vec<Option<Arc<Object>>>, ()>) -> Vec<Arc<Object>> {
    answers.unwrap().into_iter().map(Option::unwrap).collect()
}

#[test]
fn batches_that_ask_in_opposite_orders_read_each_key_once() {
    check(2, || {
        let rows = Rows::default();
        rows.assert_read_once_and_stored(&rows.overlap());
    });
}

#[test]
fn two_batches_and_a_single_load_read_each_key_once() {
    check(1, || {
        let rows = Rows::default();
        let single = || rows.map.get_or_insert_with(Key(0), || rows.read(0));
        let ([left, right], single) = race(|| rows.overlap(), single);
        rows.assert_read_once_and_stored(&[left, right, vec![single]]);
    });
}

#[test]
fn two_batches_leave_nothing_stale_after_a_removal() {
    check(1, || {
        let rows = Rows::default();
        let change = || {
            rows.changes.bump();
            rows.map.remove(&Key(0));
        };
        let ([left, right], ()) = race(|| rows.overlap(), change);
        assert_ne!(number_at(&rows.map, 0), Some(0));
        assert!(Arc::ptr_eq(&left[1], &right[1]), "the other key was read twice");
    });
}

#[test]
fn a_batch_that_begins_after_a_removal_gets_nothing_that_was_read_before_it() {
    for remove in WAYS {
        check(1, move || {
            let rows = Rows::default();
            let change_and_load = || {
                rows.changes.bump();
                remove(&rows.map);
                rows.load([1, 0])
            };
            let (_held, fresh) = race(|| rows.load([0, 1]), change_and_load);
            assert_eq!((fresh[1].number, number_at(&rows.map, 0)), (1, Some(1)));
        });
    }
}

#[test]
fn two_batches_take_over_from_a_cancelled_one() {
    check(1, || {
        let rows = Rows::default();
        // It has reserved both keys, or one, or none.
        let cancel = || {
            let load = |_| pending::<Pairs>();
            poll_once(pin!(rows.map.try_get_or_insert_many_async([0, 1].map(Key), load)))
        };
        let (answers, _held) = race(|| rows.overlap(), cancel);
        rows.assert_read_once_and_stored(&answers);
    });
}

#[test]
fn a_single_load_takes_over_a_key_that_two_batches_leave_out() {
    check(1, || {
        let rows = Rows::default();
        let find_nothing = || rows.map.try_get_or_insert_many([Key(0)], |_| Pairs::Ok(vec![]));
        let single = || rows.map.get_or_insert_with(Key(0), || rows.read(0));
        let (_held, single) = race(|| race(find_nothing, find_nothing), single);
        rows.assert_read_once_and_stored(&[vec![single]]);
    });
}

#[test]
fn a_cache_counts_each_distinct_key_of_a_batch_once() {
    check(1, || {
        let (cache, rows) = (Cache::with_hasher(1, Hashing::Constant), Rows::default());
        let load = |keys: [u8; 3]| {
            cache.try_get_or_insert_many(keys.map(Key), |keys| rows.read_many(keys))
        };
        let _held = race(|| load([0, 1, 0]), || load([1, 2, 1]));
        let stats = cache.stats();
        assert_eq!((stats.hits, stats.misses, stats.loads, cache.weight()), (1, 3, 3, 1));
    });
}
