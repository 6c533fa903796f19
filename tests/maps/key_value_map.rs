//! The map that holds both halves weakly.

use super::api::{defer_deaths, weakref_count};
use super::collections::WeakKeyValueMap;
use super::{Strong, object};

#[test]
fn either_death_removes_the_entry_and_frees_the_other_half() {
    let (map, mut survivor) = (WeakKeyValueMap::new(), object(0_u32));
    map.insert(&object(1_u32), &survivor);
    map.insert(&survivor, &object(2));
    assert_eq!((map.len(), weakref_count(&survivor)), (0, 0));
    assert!(Strong::get_mut(&mut survivor).is_some());
}

#[test]
fn object_may_be_its_own_value() {
    let (map, object) = (WeakKeyValueMap::new(), object(0_u32));
    map.insert(&object, &object);
    assert_eq!((map.len(), weakref_count(&object)), (1, 2));
    drop(object);
    assert!(map.is_empty());
}

#[test]
fn value_may_own_its_key() {
    let (map, key) = (WeakKeyValueMap::new(), object("model"));
    let view = object(Strong::clone(&key));
    map.insert(&key, &view);
    drop(key);
    assert!(map.contains_key(&object("model")));
    drop(view);
    assert!(map.is_empty());
}

#[test]
fn replaced_halves_no_longer_matter() {
    let [old_key, new_key, old_value, new_value] = [0_u32, 0, 1, 2].map(object);
    let map = WeakKeyValueMap::new();
    map.insert(&old_key, &old_value);
    assert_eq!(map.replace(&new_key, &new_value), Some(old_value));
    drop(old_key);
    assert_eq!(map.get(&new_key), Some(new_value));
}

#[test]
fn late_notices_of_both_halves_spare_the_next_entry() {
    let (map, key, value) = (WeakKeyValueMap::new(), object(0_u32), object(1_u32));
    defer_deaths(|| {
        map.insert(&object(0), &object(2));
        assert_eq!(map.get(&key), None);
        assert_eq!(map.insert(&key, &value), None);
    });
    assert_eq!((map.len(), map.get(&key)), (1, Some(value)));
}
