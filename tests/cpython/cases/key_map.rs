use std::collections::HashMap;
use std::hash::{Hash, Hasher};
use std::sync::Mutex;

use super::{
    Object, Ref, Slotted, Strong, Weak, WeakKeyDictionary, WeakKeyMap, object, objects, sorted,
    weakref_count,
};
use crate::support::{Log, within_time_limit};

type Map = WeakKeyMap<Object, u32>;

/// Each key maps to ten times its number.
fn map_of(keys: &[Strong<Object>]) -> Map {
    keys.iter().map(|key| (key, key.0 * 10)).collect()
}

fn pairs(map: &Map) -> Vec<(u32, u32)> {
    sorted(map.iter().map(|(key, value)| (key.0, value)))
}

/// `MappingTestCase.test_weak_keys`
#[test]
fn entries_count_one_each_and_leave_with_their_keys() {
    let mut keys = objects(4);
    let map = map_of(&keys);
    for key in &keys {
        assert_eq!((weakref_count(key), Strong::strong_count(key)), (1, 1));
        assert_eq!(map.get(&object(key.0)), Some(key.0 * 10));
    }
    assert!(map.contains_key(&keys[3]) && !map.contains_key(&object(4)));
    let copy = map.clone();
    assert_eq!((pairs(&copy), weakref_count(&keys[0])), (pairs(&map), 2));

    while keys.pop().is_some() {
        assert_eq!((map.len(), copy.len()), (keys.len(), keys.len()));
    }
}

/// `MappingTestCase.test_make_weak_keyed_dict_from_dict`,
/// `MappingTestCase.test_make_weak_keyed_dict_from_weak_keyed_dict`
#[test]
fn it_is_built_from_a_plain_map_or_another_weak_one() {
    let plain = HashMap::from([(object(1), 7), (object(2), 8)]);
    let first: WeakKeyDictionary<_, _> = plain.iter().collect();
    let second = Map::from_iter(&first);
    assert_eq!([pairs(&first), pairs(&second)], [[(1, 7), (2, 8)]; 2]);

    drop(plain);
    assert!(first.is_empty() && second.is_empty());
}

/// `MappingTestCase.test_make_weak_keyed_dict_repr`
///
/// As with Rust's own maps, the entries take the place of the address.
#[test]
fn debug_names_the_type() {
    let (map, key) = (WeakKeyMap::new(), Strong::new(Slotted::new("key")));
    map.insert(&key, 1);
    assert_eq!(format!("{map:?}"), r#"WeakKeyMap {"key": 1}"#);
    drop(key);
    assert_eq!(format!("{map:?}"), "WeakKeyMap {}");
}

/// `MappingTestCase.test_weak_keyed_iters`
#[test]
fn every_iterator_covers_every_entry() {
    let keys = objects(3);
    let map = map_of(&keys);
    assert_eq!(pairs(&map), [(0, 0), (1, 10), (2, 20)]);
    assert_eq!(sorted((&map).into_iter().map(|(key, _)| key)), keys);
    assert_eq!(sorted(map.keys()), keys);
    assert_eq!(sorted(map.values()), [0, 10, 20]);

    let refs = Vec::from_iter(map.key_refs());
    assert_eq!(sorted(refs.iter().map(|weak| weak.upgrade().unwrap())), keys);
    drop(keys);
    assert!(!refs.iter().any(Ref::is_alive));
}

/// `MappingTestCase.test_weak_keyed_delitem`, `MappingTestCase.test_weak_keyed_bad_delitem`
#[test]
fn removal_takes_one_entry_and_reports_a_miss() {
    let keys = objects(2);
    let map = map_of(&keys);
    assert_eq!(map.remove(&keys[1]), Some(10));
    assert_eq!(
        (map.remove(&keys[1]), map.get(&keys[1]), map.remove(&object(9))),
        (None, None, None)
    );
    assert_eq!((pairs(&map), weakref_count(&keys[1])), (vec![(0, 0)], 0));
}

/// `MappingTestCase.test_weak_keyed_dict_popitem`
#[test]
fn popping_gives_matching_pairs_until_it_is_empty() {
    let keys = objects(3);
    let map = map_of(&keys);
    let popped = [2, 1, 0].map(|remaining| {
        let (key, value) = map.pop().unwrap();
        assert_eq!((value, map.len()), (key.0 * 10, remaining));
        key
    });
    assert_eq!((sorted(popped), map.pop()), (keys, None));
}

/// `MappingTestCase.test_weak_keyed_dict_setdefault`
#[test]
fn insert_if_absent_keeps_the_first_value() {
    let (map, key) = (Map::new(), object(1));
    assert_eq!(map.get_or_insert(&key, 5), 5);
    assert_eq!(map.get_or_insert(&key, 6), 5);
    assert!(!map.insert_if_absent(&key, 7));
    assert_eq!(pairs(&map), [(1, 5)]);
}

/// `MappingTestCase.test_weak_keyed_dict_update`
#[test]
fn extending_gives_exactly_the_sources_entries() {
    let (map, source) = (Map::new(), HashMap::from([(object(1), 7), (object(2), 8)]));
    map.extend(&source);
    assert_eq!(HashMap::from_iter(&map), source);
}

/// `MappingTestCase.test_weak_keyed_union_operators`
///
/// A plain map cannot stand on the left of `|`, so it is made into a weak one first.
#[test]
fn in_a_union_the_right_side_wins_and_the_result_is_weak() {
    let mut keys = objects(3);
    let left = map_of(&keys[..2]);
    let right = [(&keys[1], 77), (&keys[2], 88)];
    let weak = Map::from_iter(right);
    let plain = HashMap::from(right.map(|(key, value)| (Strong::clone(key), value)));

    let mut in_place = [(); 3].map(|()| left.clone());
    in_place[0] |= &weak;
    in_place[1] |= &plain;
    in_place[2] |= right;
    let unions = [[&left | &weak, left.clone() | &plain, left.clone() | right], in_place];
    for union in unions.as_flattened() {
        assert_eq!(pairs(union), [(0, 0), (1, 77), (2, 88)]);
    }
    assert_eq!(pairs(&left), [(0, 0), (1, 10)]);
    let reversed = &Map::from_iter(&plain) | &left;
    assert_eq!(pairs(&reversed), [(0, 0), (1, 10), (2, 88)]);

    drop(plain);
    keys.remove(0);
    for union in unions.as_flattened() {
        assert_eq!(pairs(union), [(1, 77), (2, 88)]);
    }
    assert_eq!(pairs(&reversed), [(1, 10), (2, 88)]);
    drop(keys);
    assert!(unions.as_flattened().iter().all(Map::is_empty) && reversed.is_empty());
}

/// `MappingTestCase.test_weak_keyed_len_cycles`
#[test]
fn the_length_is_exact_when_all_keys_die_under_an_open_iterator() {
    let keys = objects(20);
    let map = map_of(&keys);
    let mut open = map.iter();
    let yielded = open.next();

    drop(keys);
    assert_eq!(map.len(), 1);
    drop(yielded);
    assert_eq!((map.len(), open.next()), (0, None));
}

/// `MappingTestCase.test_weak_keyed_cascading_deletes`
#[test]
fn a_keys_eq_may_kill_other_keys_during_a_removal() {
    type Victims = Mutex<Vec<Strong<Slotted<Killer>>>>;

    struct Killer(u32, Weak<Victims>);

    impl PartialEq for Killer {
        fn eq(&self, other: &Self) -> bool {
            let victim = self.1.upgrade().and_then(|victims| victims.lock().unwrap().pop());
            drop(victim);
            self.0 == other.0
        }
    }

    impl Eq for Killer {}

    impl Hash for Killer {
        // One shard, so that a victim's entry is under the very lock that is held.
        fn hash<H: Hasher>(&self, _: &mut H) {}
    }

    within_time_limit(|| {
        let victims = Strong::<Victims>::default();
        let killer =
            |number| Strong::new(Slotted::new(Killer(number, Strong::downgrade(&victims))));
        let keys = Vec::from_iter((0..8).map(killer));
        let map: WeakKeyMap<_, _> = keys.iter().map(|key| (key, ())).collect();
        *victims.lock().unwrap() = keys;

        for number in 0..8 {
            map.remove(&killer(number));
            let survivors = Vec::from_iter(victims.lock().unwrap().iter().map(|key| key.0));
            assert!(survivors.len() < 8);
            assert_eq!(map.len(), survivors.iter().filter(|&&other| other > number).count());
        }
        assert!(map.is_empty());
    });
}

/// `ReferencesTestCase.test_trashcan_16602`
#[test]
fn no_callback_in_a_deep_cascade_finds_a_dying_object() {
    type Link = Slotted<u32>;

    let (children, log) = (Strong::new(WeakKeyMap::<Link, Strong<Link>>::new()), Log::new());
    let chain = Vec::from_iter((0..=100).map(|depth| Strong::new(Slotted::new(depth))));
    let all = Strong::new(Vec::from_iter(chain.iter().map(Ref::new)));
    let mut watchers = Vec::new();
    for (depth, link) in chain.iter().enumerate() {
        if let Some(child) = chain.get(depth + 1) {
            children.insert(link, Strong::clone(child));
        }
        let (all, children, log) = (Strong::clone(&all), Strong::clone(&children), log.clone());
        watchers.push(Ref::with_callback(link, move |_| {
            let mut reachable = all.iter().filter_map(Ref::upgrade).chain(children.keys());
            log.push(reachable.all(|live| **live as usize > depth));
        }));
    }

    let root = Strong::clone(&chain[0]);
    drop(chain);
    assert_eq!(children.len(), 100);
    drop(root);
    assert_eq!((log.take(), children.len()), (vec![true; 101], 0));
}
