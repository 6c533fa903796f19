//! Objects and refs as keys.

use std::collections::HashSet;

use weakref_collections::{WeakIdentityMap, WeakKeyMap};
use weakref_core::Ref;

use crate::slotted;

/// Weak refs cannot be hash keys
#[test]
#[allow(clippy::mutable_key_type, reason = "a ref keeps its hash")]
fn refs_in_a_hash_set_stay_usable_after_death() {
    let objects = ['a', 'b'].map(slotted);
    let [a, b] = objects.each_ref().map(Ref::new);
    let mut set = HashSet::from([a.clone(), b.clone()]);
    drop(objects);
    assert!(a != b && set.contains(&a) && set.contains(&b));
    assert!(set.remove(&a) && !set.contains(&a) && set.remove(&b));
}

/// Equal but distinct keys
#[test]
fn entry_lives_as_long_as_its_first_key() {
    let (map, [first, second, third]) = (WeakKeyMap::new(), ["key"; 3].map(slotted));
    map.extend([(&first, 1), (&second, 2)]);
    drop(second);
    assert_eq!(map.get(&third), Some(2));
    map.insert(&third, 3);
    drop(first);
    assert_eq!((map.get(&third), map.len()), (None, 0));
}

/// Equal but distinct keys
#[test]
fn replace_ties_the_entry_to_the_new_key() {
    let (map, [first, second]) = (WeakKeyMap::new(), ["key"; 2].map(slotted));
    map.insert(&first, 1);
    assert_eq!(map.replace(&second, 2), Some(1));
    drop(first);
    assert_eq!(map.get(&second), Some(2));
    drop(second);
    assert!(map.is_empty());
}

/// Equal but distinct keys
#[test]
fn identity_map_gives_each_its_own_entry_and_needs_no_hash() {
    let (map, [first, second]) = (WeakIdentityMap::new(), [0.5_f64; 2].map(slotted));
    map.extend([(&first, 1), (&second, 2)]);
    assert_eq!(map.len(), 2);
    drop(first);
    assert!(map.values().eq([2]));
}
