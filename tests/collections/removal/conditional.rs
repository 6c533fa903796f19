//! `remove_if` removes only the value that its test saw.

use std::cell::Cell;

use super::collections::{WeakIdentityMap, WeakKeyMap, WeakValueMap};
use super::harness::{object, on_every_map};
use crate::support::{Hashing, panic_message};

#[test]
fn test_runs_once_and_decides() {
    on_every_map(|map| {
        assert_eq!(map.remove_if(0, &|_| unreachable!()), None);
        let (stored, calls) = (map.load(0, &|| object(1)), Cell::new(0));
        let remove = |number| {
            map.remove_if(0, &|value| {
                calls.set(calls.get() + 1);
                ***value == number
            })
        };
        assert_eq!((remove(2), map.len(), calls.get()), (None, 1, 1));
        assert_eq!((remove(1), map.len(), calls.get()), (Some(stored), 0, 2));
        assert_eq!((remove(1), calls.get()), (None, 2));
    });
}

#[test]
fn equal_value_stored_during_the_test_stays() {
    on_every_map(|map| {
        for removes_first in [false, true] {
            let (_broken, repaired) = (map.load(0, &|| object(1)), object(1));
            let removed = map.remove_if(0, &|_| {
                assert!(!removes_first || map.remove(0).is_some());
                map.insert(0, &repaired);
                true
            });
            assert_eq!((removed, map.remove(0)), (None, Some(repaired)));
        }
    });
}

#[test]
fn value_removed_during_the_test_is_not_given_twice() {
    on_every_map(|map| {
        let _stored = map.load(0, &|| object(1));
        let removed = map.remove_if(0, &|_| map.remove_if(0, &|_| true).is_some());
        assert_eq!((removed, map.len()), (None, 0));
    });
}

#[test]
fn reads_and_changes_to_other_keys_do_not_stop_the_removal() {
    on_every_map(|map| {
        let stored = map.load(0, &|| object(1));
        let removed = map.remove_if(0, &|seen| {
            map.insert(1, seen);
            map.insert(1, seen);
            map.remove(1);
            map.get(0).is_some() && map.remove_if(0, &|_| false).is_none()
        });
        assert_eq!((removed, map.len()), (Some(stored), 0));
    });
}

#[test]
fn value_changed_in_place_during_the_test_stays() {
    let (key, by_key, by_identity) = (object(0), WeakKeyMap::new(), WeakIdentityMap::new());
    by_key.insert(&key, 1_usize);
    by_identity.insert(&key, 1_usize);
    assert_eq!(by_key.remove_if(&key, |_| by_key.with_mut(&key, |n| *n += 1).is_some()), None);
    let change = |_: &_| by_identity.with_mut(&key, |n| *n += 1).is_some();
    assert_eq!(by_identity.remove_if(&key, change), None);
    assert_eq!((by_key.get(&key), by_identity.get(&key)), (Some(2), Some(2)));
}

#[test]
fn panic_in_the_test_removes_nothing() {
    on_every_map(|map| {
        let stored = map.load(0, &|| object(1));
        assert_eq!(panic_message(|| map.remove_if(0, &|_| panic!("undecided"))), "undecided");
        assert_eq!(map.remove_if(0, &|_| true), Some(stored));
    });
}

#[test]
fn colliding_key_that_is_given_the_tested_value_is_not_removed() {
    let (map, value) = (WeakValueMap::with_hasher(Hashing::Constant), object(1));
    let [tested, other] = [0_usize, 1];
    map.insert(tested, &value);
    let removed = map.remove_if(&tested, |_| {
        map.remove(&tested);
        map.insert(other, &value);
        true
    });
    assert_eq!((removed, map.get(&other)), (None, Some(value)));
}
