//! Which entries go, and when.

use std::collections::BTreeMap;
use std::sync::Arc;

use weakref_collections::RemovalCause::Died;
use weakref_collections::{WeakIdentityMap, WeakKeyMap, WeakSet, WeakValueMap};
use weakref_core::{Slotted, defer_deaths, weakref_count};

use crate::support::{Counter, Hashing, Log, scaled};
use crate::{Map, Tagged, slotted};

/// Dead entries linger
#[test]
fn entries_go_without_any_call_on_the_collection() {
    let (keys_dropped, values_dropped) = (Counter::new(), Counter::new());
    let (by_value, by_key, set) = (WeakValueMap::new(), WeakKeyMap::new(), WeakSet::new());
    let count = scaled(10_000);
    let objects: Vec<_> = (0..count).map(slotted).collect();
    for object in &objects {
        by_value.insert(Tagged(***object, keys_dropped.on_drop()), object);
        by_key.insert(object, values_dropped.on_drop());
        set.insert(object);
    }
    assert_eq!((keys_dropped.get(), values_dropped.get(), set.len()), (0, 0, count));
    drop(objects);
    assert_eq!((keys_dropped.get(), values_dropped.get()), (count, count));
    assert_eq!((by_value.len(), by_key.len(), set.len()), (0, 0, 0));
}

/// Cascades stop after one layer
#[test]
fn values_that_own_other_keys_all_go_in_one_drop() {
    for hashing in (0..20).map(Hashing::Seeded).chain([Hashing::Constant]) {
        let (map, [a, b, c]) = (WeakKeyMap::with_hasher(hashing), ['a', 'b', 'c'].map(slotted));
        map.insert(&c, None);
        map.insert(&b, Some(c));
        map.insert(&a, Some(b));
        assert_eq!(map.len(), 3);
        drop(a);
        assert_eq!(map.len(), 0, "{hashing:?}");
    }
}

/// `retain` skips live items
#[test]
fn retain_sees_each_live_member_once_among_dead_ones() {
    let set = WeakSet::with_hasher(Hashing::Constant);
    let mut members: Vec<_> = (0..90_usize).map(slotted).collect();
    set.extend(&members);
    let mut seen = Vec::new();
    // Deferring keeps the dead in the table during the walk.
    defer_deaths(|| {
        members.retain(|member| ***member % 3 == 0);
        set.retain(|member| {
            seen.push(***member);
            ***member % 2 == 0
        });
    });
    seen.sort_unstable();
    assert!(seen.into_iter().eq((0..90).step_by(3)));
    assert_eq!(set.len(), 15);
    assert!(members.iter().all(|member| set.contains(member) == (***member % 2 == 0)));
}

/// `retain` skips live items
#[test]
fn every_look_up_agrees_with_a_plain_map() {
    let (map, mut model) = (WeakValueMap::with_hasher(Hashing::Constant), BTreeMap::new());
    let mut random = fastrand::Rng::with_seed(22);
    for serial in 0..scaled(2_000) {
        let key = random.usize(..24);
        match random.u8(..8) {
            0 => {
                map.retain(|other, _| other % 8 != key % 8);
                model.retain(|other: &usize, _| other % 8 != key % 8);
            }
            1 | 2 => drop(model.remove(&key)),
            _ => {
                let value = map.get_or_insert(key, &slotted(serial));
                assert_eq!(*model.entry(key).or_insert_with(|| Arc::clone(&value)), value);
            }
        }
        assert_eq!(map.contains_key(&key), model.contains_key(&key));
        assert_eq!((map.get(&key).as_ref(), map.len()), (model.get(&key), model.len()));
    }
}

/// The removal notice lacks the data
#[test]
fn listener_is_handed_the_surviving_half() {
    let log = Log::new();
    let listener = |log: Log<_>| move |half: String, cause| log.push((half, cause));
    let by_value = WeakValueMap::new().with_listener(listener(log.clone()));
    let by_key = WeakKeyMap::new().with_listener(listener(log.clone()));
    by_value.insert("key".into(), &slotted(0));
    by_key.insert(&slotted(0), "value".into());
    assert_eq!(log.take(), [("key".into(), Died), ("value".into(), Died)]);
}

/// The cleanup keeps its own target alive
#[test]
fn value_that_owns_its_key_stays_until_it_is_removed() {
    type Map = WeakIdentityMap<Slotted<usize>, Arc<Slotted<usize>>>;
    let ways: [fn(&mut Map); 3] = [
        |map| drop(map.remove(&map.keys().next().unwrap())),
        |map| map.clear(),
        |map| *map = Map::new(),
    ];
    for free in ways {
        let (mut map, key) = (Map::new(), slotted(0));
        let watch = Arc::downgrade(&key);
        map.insert(&Arc::clone(&key), key);
        assert_eq!((map.len(), watch.strong_count()), (1, 1));
        free(&mut map);
        assert_eq!((map.len(), watch.strong_count()), (0, 0));
    }
}

/// An old value's death removes its replacement
#[test]
fn replacement_outlives_the_old_value() {
    let ways: [fn(&Map); 3] = [|_| (), |map| drop(map.remove(&1)), Map::clear];
    for make_room in ways {
        let (map, [old, new]) = (Map::new(), [0, 1].map(slotted));
        map.insert(1, &old);
        make_room(&map);
        map.insert(1, &new);
        drop(old);
        assert_eq!(map.get(&1).as_ref(), Some(&new));

        // The same, with the old value's notice on its way.
        defer_deaths(|| {
            map.insert(1, &slotted(2));
            make_room(&map);
            map.insert(1, &new);
        });
        assert_eq!((map.len(), map.get(&1)), (1, Some(new)));
    }
}

/// An old value's death removes its replacement
#[test]
fn object_under_two_keys_takes_only_the_entry_that_it_still_has() {
    let (map, [old, new]) = (Map::new(), [0, 1].map(slotted));
    map.extend([(1, &old), (2, &old), (1, &new)]);
    drop(old);
    assert!(map.iter().eq([(1, new)]));
}

/// An old value's death removes its replacement
#[test]
fn inserting_again_adds_no_registration() {
    let (map, [value, other]) = (Map::new(), [0, 1].map(slotted));
    for _ in 0..100 {
        map.extend([(1, &other), (1, &value), (1, &value)]);
    }
    assert_eq!((weakref_count(&value), weakref_count(&other)), (1, 0));
}
