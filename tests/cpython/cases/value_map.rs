use std::collections::HashMap;

use super::{
    Object, Ref, Slotted, Strong, WeakValueDictionary, WeakValueMap, defer_deaths, object, objects,
    sorted, weakref_count,
};

type Map = WeakValueMap<u32, Object>;

/// Each value is stored under ten times its number.
fn map_of(values: &[Strong<Object>]) -> Map {
    values.iter().map(|value| (value.0 * 10, value)).collect()
}

fn pairs(map: &Map) -> Vec<(u32, u32)> {
    sorted(map.iter().map(|(key, value)| (key, value.0)))
}

/// `MappingTestCase.test_weak_values`
#[test]
fn entries_count_one_each_and_leave_with_their_values() {
    let mut values = objects(4);
    let map = map_of(&values);
    for value in &values {
        assert_eq!((weakref_count(value), Strong::strong_count(value)), (1, 1));
        assert!(Strong::ptr_eq(&map.get(&(value.0 * 10)).unwrap(), value));
    }
    let copy = map.clone();
    assert_eq!((pairs(&copy), weakref_count(&values[0])), (pairs(&map), 2));

    while values.pop().is_some() {
        assert_eq!((map.len(), copy.len()), (values.len(), values.len()));
    }
    map.insert(1, &object(1));
    assert_eq!((map.get(&1), map.len()), (None, 0));
}

/// `MappingTestCase.test_make_weak_valued_dict_from_dict`,
/// `MappingTestCase.test_make_weak_valued_dict_from_weak_valued_dict`
#[test]
fn it_is_built_from_a_plain_map_or_another_weak_one() {
    let plain = HashMap::from([(7, object(1)), (8, object(2))]);
    let first: WeakValueDictionary<u32, _> = plain.iter().collect();
    let second = Map::from_iter(&first);
    assert_eq!([pairs(&first), pairs(&second)], [[(7, 1), (8, 2)]; 2]);

    drop(plain);
    assert!(first.is_empty() && second.is_empty());
}

/// `MappingTestCase.test_make_weak_valued_dict_repr`
///
/// As with Rust's own maps, the entries take the place of the address.
#[test]
fn debug_names_the_type() {
    let (map, value) = (WeakValueMap::new(), Strong::new(Slotted::new("value")));
    map.insert(1, &value);
    assert_eq!(format!("{map:?}"), r#"WeakValueMap {1: "value"}"#);
    drop(value);
    assert_eq!(format!("{map:?}"), "WeakValueMap {}");
}

/// `MappingTestCase.test_weak_valued_iters`
#[test]
fn every_iterator_covers_every_entry() {
    let values = objects(3);
    let map = map_of(&values);
    assert_eq!(pairs(&map), [(0, 0), (10, 1), (20, 2)]);
    assert_eq!(sorted((&map).into_iter().map(|(_, value)| value)), values);
    assert_eq!(sorted(map.keys()), [0, 10, 20]);
    assert_eq!(sorted(map.values()), values);

    let refs = Vec::from_iter(map.value_refs());
    assert_eq!(sorted(refs.iter().map(|weak| weak.upgrade().unwrap())), values);
    drop(values);
    assert!(!refs.iter().any(Ref::is_alive));
}

/// `MappingTestCase.test_weak_valued_delitem`
#[test]
fn removal_takes_one_entry() {
    let values = objects(2);
    let map = map_of(&values);
    assert_eq!(map.remove(&10).as_ref(), Some(&values[1]));
    assert_eq!((pairs(&map), weakref_count(&values[1])), (vec![(0, 0)], 0));
}

/// `MappingTestCase.test_weak_valued_dict_popitem`
#[test]
fn popping_gives_matching_pairs_until_it_is_empty() {
    let values = objects(3);
    let map = map_of(&values);
    let popped = [2, 1, 0].map(|remaining| {
        let (key, value) = map.pop().unwrap();
        assert_eq!((key, map.len()), (value.0 * 10, remaining));
        value
    });
    assert_eq!((sorted(popped), map.pop()), (values, None));
}

/// `MappingTestCase.test_weak_valued_dict_setdefault`
#[test]
fn insert_if_absent_keeps_the_first_value() {
    let (map, first, second) = (Map::new(), object(1), object(2));
    assert_eq!(map.get_or_insert(5, &first), first);
    assert_eq!(map.get_or_insert(5, &second), first);
    assert_eq!((pairs(&map), weakref_count(&second)), (vec![(5, 1)], 0));
}

/// `MappingTestCase.test_weak_valued_dict_update`
#[test]
fn extending_gives_exactly_the_sources_entries() {
    let (map, source) = (Map::new(), HashMap::from([(7, object(1)), (8, object(2))]));
    map.extend(&source);
    assert_eq!(HashMap::from_iter(&map), source);
}

/// `MappingTestCase.test_weak_valued_union_operators`
///
/// A plain map cannot stand on the left of `|`, so it is made into a weak one first.
#[test]
fn in_a_union_the_right_side_wins_and_the_result_is_weak() {
    let mut values = objects(4);
    let left = map_of(&values[..2]);
    let right = [(10, &values[2]), (77, &values[3])];
    let weak = Map::from_iter(right);
    let plain = HashMap::from(right.map(|(key, value)| (key, Strong::clone(value))));

    let mut in_place = [(); 3].map(|()| left.clone());
    in_place[0] |= &weak;
    in_place[1] |= &plain;
    in_place[2] |= right;
    let unions = [[&left | &weak, left.clone() | &plain, left.clone() | right], in_place];
    for union in unions.as_flattened() {
        assert_eq!(pairs(union), [(0, 0), (10, 2), (77, 3)]);
    }
    assert_eq!(pairs(&left), [(0, 0), (10, 1)]);
    let reversed = &Map::from_iter(&plain) | &left;
    assert_eq!(pairs(&reversed), [(0, 0), (10, 1), (77, 3)]);

    drop(plain);
    values.remove(0);
    for union in unions.as_flattened() {
        assert_eq!(pairs(union), [(10, 2), (77, 3)]);
    }
    assert_eq!(pairs(&reversed), [(10, 1), (77, 3)]);
    drop(values);
    assert!(unions.as_flattened().iter().all(Map::is_empty) && reversed.is_empty());
}

/// `MappingTestCase.test_weak_valued_consistency`
#[test]
fn an_old_values_late_removal_spares_its_replacement() {
    let (map, old, new) = (Map::new(), object(1), object(2));
    map.insert(5, &old);
    let held = Vec::from_iter(map.value_refs());

    defer_deaths(|| {
        drop(old);
        assert_eq!(map.insert(5, &new), None);
    });
    assert!(!held[0].is_alive());
    assert_eq!((pairs(&map), map.len()), (vec![(5, 2)], 1));
}

/// `MappingTestCase.test_weak_valued_len_cycles`
#[test]
fn the_length_is_exact_when_all_values_die_under_an_open_iterator() {
    let values = objects(20);
    let map = map_of(&values);
    let mut open = map.iter();
    let yielded = open.next();

    drop(values);
    assert_eq!(map.len(), 1);
    drop(yielded);
    assert_eq!((map.len(), open.next()), (0, None));
}
