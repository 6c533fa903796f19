//! The cache holds a value for as long as a recent key names it.

use std::sync::Arc;

use super::is_held;
use crate::fixtures::{Cache, fill, keys, load, object};
use crate::support::panic_message;

/// Each takes away one key's entry.
const WAYS_OUT: [fn(&Cache, u64); 5] = [
    |cache, key| drop(cache.remove(&key)),
    |cache, key| drop(cache.invalidate(&key)),
    |cache, key| drop(cache.remove_if(&key, |_| true)),
    |cache, key| cache.retain(|other, _| *other != key),
    |cache, key| drop(cache.insert(key, &object(1))),
];

#[test]
fn value_under_two_keys_stays_until_both_have_gone() {
    for take_out in WAYS_OUT {
        for [first, second] in [[1, 2], [2, 1]] {
            let (cache, value) = (Cache::new(10), object(7));
            cache.insert(1, &value);
            cache.insert(2, &value);
            let weak = Arc::downgrade(&value);
            drop(value);
            take_out(&cache, first);
            assert_eq!(cache.get(&second), Some(object(7)));
            take_out(&cache, second);
            assert_eq!((weak.strong_count(), cache.weight()), (0, cache.len() as u64));
        }
    }
}

#[test]
fn storing_a_value_again_under_its_key_does_not_count_the_key_twice() {
    let (cache, value) = (Cache::new(10), object(1));
    for _ in 0..3 {
        cache.insert(0, &value);
        cache.get(&0);
        assert_eq!((is_held(&value), cache.weight()), (true, 1));
    }
    cache.remove(&0);
    assert_eq!((is_held(&value), cache.weight()), (false, 0));
}

#[test]
fn use_of_any_key_keeps_the_value_recent() {
    for used in [100, 101] {
        let (cache, value) = (Cache::new(4), object(7));
        cache.insert(100, &value);
        cache.insert(101, &value);
        drop(value);
        for key in 0..50 {
            assert!(cache.get(&used).is_some());
            load(&cache, key);
        }
        assert!(keys(&cache).ends_with(&[100, 101]));
    }
}

#[test]
fn key_from_before_an_eviction_neither_holds_nor_releases_the_value() {
    for [removed_first, removed_last] in [[1, 2], [2, 1]] {
        let (cache, value) = (Cache::new(10), object(7));
        cache.insert(1, &value);
        cache.insert(2, &value);
        cache.release_all();
        cache.get(&2);
        cache.remove(&removed_first);
        assert_eq!(is_held(&value), removed_first == 1);
        cache.remove(&removed_last);
        assert_eq!((is_held(&value), cache.weight()), (false, 0));
    }
}

#[test]
fn removing_an_evicted_key_spares_the_value_that_took_its_room() {
    let cache = Cache::new(1);
    let evicted = load(&cache, 1);
    load(&cache, 2);
    assert_eq!((cache.remove(&1), keys(&cache)), (Some(evicted), vec![2]));
}

#[test]
fn peek_iter_and_retain_neither_hold_nor_count() {
    let cache = Cache::new(2);
    let evicted = load(&cache, 1);
    fill(&cache, [2, 3]);
    let before = cache.stats();

    assert_eq!((cache.peek(&1), cache.peek(&9)), (Some(object(1)), None));
    assert_eq!(cache.peek(&2), Some(object(2)));
    assert!((&cache).into_iter().all(|(key, value)| key == **value));
    assert_eq!(keys(&cache), [1, 2, 3]);
    cache.retain(|_, _| true);
    assert_eq!((is_held(&evicted), cache.stats()), (false, before));

    drop(evicted);
    load(&cache, 4);
    assert_eq!(keys(&cache), [3, 4], "a peek saved key 2");
}

#[test]
fn open_iterator_keeps_no_evicted_value() {
    let cache = Cache::new(30);
    fill(&cache, 0..30);
    let mut entries = cache.iter();
    let first = entries.next().unwrap();
    cache.set_capacity(0);
    assert_eq!((entries.count(), keys(&cache)), (0, vec![first.0]));
}

#[test]
fn retain_removes_held_and_evicted_entries_and_frees_their_room() {
    let cache = Cache::new(4);
    let _in_use = [0, 1].map(|key| load(&cache, key));
    fill(&cache, 2..6);
    let mut seen = Vec::new();
    cache.retain(|&key, value| {
        seen.push(key);
        cache.contains_key(&key) && ***value % 2 == 0
    });
    seen.sort_unstable();
    assert_eq!((seen, keys(&cache), cache.weight()), ((0..6).collect(), vec![0, 2, 4], 2));
}

#[test]
fn retain_spares_a_value_that_was_stored_during_its_test() {
    let cache = Cache::new(4);
    load(&cache, 1);
    cache.retain(|&key, _| cache.insert(key, &object(2)).is_none());
    assert_eq!((cache.peek(&1), cache.weight()), (Some(object(2)), 1));
}

#[test]
fn panic_in_the_weigher_reaches_the_caller_and_holds_nothing() {
    let cache = Cache::new(10).with_weigher(|value| match **value {
        13 => panic!("too heavy to lift"),
        weight => weight,
    });
    load(&cache, 2);
    assert_eq!(panic_message(|| load(&cache, 13)), "too heavy to lift");
    load(&cache, 3);
    assert_eq!((keys(&cache), cache.weight()), (vec![2, 3], 5));
}
