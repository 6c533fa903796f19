//! Insertions, look-ups and notices that every policy has.

use weakref_collections::RemovalCause::{Died, Removed, Replaced};

use super::*;
use crate::support::{Log, Task, slowly};

type ValueMap = collections::ValueMap<u32, Object>;
type KeyMap = collections::KeyMap<Object, u32>;
type IdentityMap = collections::IdentityMap<Object, u32>;
type KeyValueMap = collections::KeyValueMap<Object, Object>;
type IdentitySet = collections::IdentitySet<Object>;

#[test]
fn insert_if_absent_stores_unless_the_key_has_a_live_value() {
    let (by_value, by_both, key) = (ValueMap::new(), KeyValueMap::new(), object(9));
    let insert = |value: &Object| {
        [by_value.insert_if_absent(9, value), by_both.insert_if_absent(&key, value)]
    };
    let stored = || numbers([by_value.get(&9), by_both.get(&key)].into_iter().flatten());

    let [first, mut refused, last] = objects();
    assert_eq!((insert(&first), insert(&refused), stored()), ([true; 2], [false; 2], vec![0, 0]));
    assert!(Strong::get_mut(&mut refused).is_some());
    drop(first);
    assert_eq!((insert(&last), stored()), ([true; 2], vec![2, 2]));
}

#[test]
fn insert_if_absent_during_a_load_wins_as_an_insert_does() {
    let (map, [loaded, inserted]) = (ValueMap::new(), objects());
    let mut load = Task::started(map.get_or_insert_async(9, slowly(loaded.clone())));
    assert!(map.insert_if_absent(9, &inserted));
    assert!(load.run().is_some());
    assert_eq!(map.get(&9), Some(inserted));
}

#[test]
fn identity_collections_give_back_the_pointer_of_a_borrowed_object() {
    let [member, equal] = [7, 7].map(object);
    let (set, map) = (IdentitySet::from_iter([&member]), IdentityMap::from_iter([(&member, 1)]));
    for found in [set.get(&member), map.get_key(&member)] {
        assert!(Strong::ptr_eq(&found.unwrap(), &member));
    }
    assert_eq!((set.get(&equal), map.get_key(&equal)), (None, None));
}

#[test]
fn get_key_gives_the_stored_one_of_two_equal_keys() {
    let [stored, equal, value] = [7, 7, 8].map(object);
    let (by_key, by_both) = (KeyMap::new(), KeyValueMap::new());
    by_key.insert(&stored, 8);
    by_both.insert(&stored, &value);
    for found in [by_key.get_key(&equal), by_both.get_key(&equal), by_both.get_key_by(&7_u32)] {
        assert!(Strong::ptr_eq(&found.unwrap(), &stored));
    }
    drop(stored);
    assert_eq!((by_key.get_key(&equal), by_both.get_key(&equal)), (None, None));
}

#[test]
fn key_value_map_is_searched_by_a_borrowed_form() {
    let [key, value] = objects();
    let map = KeyValueMap::from_iter([(&key, &value)]);
    assert!(map.contains_key_by(&0_u32) && !map.contains_key_by(&1_u32));
    assert_eq!((map.get_by(&0_u32), map.get_by(&1_u32)), (Some(object(1)), None));
    assert_eq!([map.remove_by(&0_u32), map.remove_by(&0_u32)], [Some(object(1)), None]);
}

#[test]
fn key_whose_value_died_is_not_found_in_any_form() {
    let key = object(0);
    let map = KeyValueMap::from_iter([(&key, &object(1))]);
    assert!(!map.contains_key_by(&0_u32));
    assert_eq!(
        [map.get_key(&key), map.get_key_by(&0_u32), map.remove_by(&0_u32)],
        [None, None, None]
    );
}

#[test]
fn key_value_maps_listener_gets_the_halves_that_are_still_alive() {
    let log = Log::new();
    let heard = log.clone();
    let map = KeyValueMap::new().with_listener(move |key, value, cause| {
        heard.push((key.as_ref().map(number), value.as_ref().map(number), cause));
    });
    let [key, first, second] = objects();

    map.insert(&key, &first);
    map.insert(&key, &second);
    assert_eq!(log.take(), [(Some(0), Some(1), Replaced)]);
    map.remove(&key);
    assert_eq!(log.take(), [(Some(0), Some(2), Removed)]);

    map.insert(&key, &first);
    drop(first);
    map.sweep();
    assert_eq!(log.take(), [(Some(0), None, Died)]);

    map.insert(&key, &second);
    drop(key);
    map.sweep();
    assert_eq!(log.take(), [(None, Some(2), Died)]);
    drop((second, map));
    assert_eq!(log.take(), []);
}

#[test]
fn entry_whose_key_is_its_value_is_reported_once() {
    let log = Log::new();
    let heard = log.clone();
    let map = KeyValueMap::new()
        .with_listener(move |key, value, cause| heard.push((key.or(value).is_some(), cause)));
    let both = object(0);
    map.insert(&both, &both);
    drop(both);
    drop(map);
    assert_eq!(log.take(), [(false, Died)]);
}
