//! `with_mut_or_insert_with`, which stands in for the standard maps' `entry`.

use super::api::{defer_deaths, weakref_count};
use super::collections::{WeakIdentityMap, WeakKeyMap};
use super::{Portable, Strong, object};
use crate::support::{Log, on_drop, panic_message};

#[test]
fn value_is_made_once_and_changed_each_time() {
    let (map, key, equal) = (WeakKeyMap::new(), object(0_u32), object(0_u32));
    map.with_mut_or_insert_with(&key, || vec!["made"], |words| words.push("first"));
    let last = map.with_mut_or_insert_with(&equal, || unreachable!(), Vec::pop);
    assert_eq!((last, map.get(&key)), (Some("first"), Some(vec!["made"])));
    assert_eq!((weakref_count(&key), weakref_count(&equal)), (1, 0));
    drop(key);
    assert!(map.is_empty());
}

#[test]
fn identity_map_makes_a_value_for_each_object() {
    let (map, key, equal) = (WeakIdentityMap::new(), object(0_u32), object(0_u32));
    for object in [&key, &equal, &key] {
        map.with_mut_or_insert_with(object, || 10_u32, |count| *count += 1);
    }
    assert_eq!((map.get(&key), map.get(&equal)), (Some(12), Some(11)));
}

#[test]
fn value_stored_during_make_is_the_one_changed() {
    let (map, key) = (WeakKeyMap::new(), object(0_u32));
    let make = || {
        map.insert(&key, 10_u32);
        0
    };
    map.with_mut_or_insert_with(&key, make, |count| *count += 1);
    assert_eq!((map.get(&key), weakref_count(&key)), (Some(11), 1));
}

#[test]
fn value_that_lost_is_dropped_outside_the_lock() {
    let map = Strong::new(WeakKeyMap::<_, Box<dyn Portable>>::new());
    let (key, log) = (object(0_u32), Log::new());
    let (for_drop, seen) = (Strong::clone(&map), log.clone());
    let make = || -> Box<dyn Portable> {
        map.insert(&key, Box::new(()));
        Box::new(on_drop(move || seen.push(for_drop.len())))
    };
    map.with_mut_or_insert_with(&key, make, |_| ());
    assert_eq!(log.take(), [1]);
}

#[test]
fn dead_keys_value_is_not_inherited() {
    let (map, key) = (WeakKeyMap::new(), object(0_u32));
    defer_deaths(|| {
        map.insert(&object(0), 10_u32);
        map.with_mut_or_insert_with(&key, || 0, |count| *count += 1);
    });
    assert_eq!((map.len(), map.get(&key)), (1, Some(1)));
}

#[test]
fn edit_during_a_load_is_not_undone_by_it() {
    let (map, key) = (WeakKeyMap::new(), object(0_u32));
    let loaded = map.get_or_insert_with(&key, || {
        map.with_mut_or_insert_with(&key, || 10_u32, |count| *count += 1);
        0
    });
    assert_eq!((loaded, map.get(&key), map.len()), (11, Some(11), 1));
}

#[test]
fn panic_in_make_stores_nothing_and_one_in_change_keeps_the_value() {
    let (map, key) = (WeakKeyMap::new(), object(0_u32));
    let message = panic_message(|| map.with_mut_or_insert_with(&key, || panic!("make"), |_| ()));
    assert_eq!((&*message, map.len(), weakref_count(&key)), ("make", 0, 0));

    let message =
        panic_message(|| map.with_mut_or_insert_with(&key, || 1_u32, |_| panic!("change")));
    assert_eq!((&*message, map.get(&key)), ("change", Some(1)));
    drop(key);
    assert!(map.is_empty());
}

#[test]
fn change_that_uses_its_map_panics_whether_or_not_the_value_is_new() {
    let (map, key) = (WeakKeyMap::new(), object(0_u32));
    for _ in 0..2 {
        let message = panic_message(|| map.with_mut_or_insert_with(&key, || 0_u32, |_| map.len()));
        assert!(message.contains("re-entered"), "{message}");
    }
}

#[test]
fn insert_if_absent_keeps_the_first_value() {
    let (map, key, equal) = (WeakKeyMap::new(), object(0_u32), object(0_u32));
    assert!(map.insert_if_absent(&key, 1_u32) && !map.insert_if_absent(&equal, 2));
    assert_eq!((map.get(&equal), weakref_count(&equal)), (Some(1), 0));
}
