//! Cascades of a million deaths on a small stack.

use std::mem;

use weakref_collections::{WeakKeyMap, WeakValueMap};

use crate::support::{in_child, on_small_stack, scaled};
use crate::{Tagged, slotted};

/// In a child, since an overflow takes down the whole process.
fn in_child_on_small_stack(test: fn()) {
    in_child(|| on_small_stack(test));
}

/// Deep chains overflow the stack
#[test]
fn chain_through_weak_key_values_drops() {
    in_child_on_small_stack(|| {
        let (map, links, mut head) = (WeakKeyMap::new(), scaled(1_000_000), slotted(0));
        for number in 1..=links {
            let next = mem::replace(&mut head, slotted(number));
            map.insert(&head, next);
        }
        assert_eq!(map.len(), links);
        drop(head);
        assert_eq!(map.len(), 0);
    });
}

/// Deep chains overflow the stack
#[test]
fn chain_through_weak_value_keys_drops() {
    in_child_on_small_stack(|| {
        let (map, links, mut head) = (WeakValueMap::new(), scaled(1_000_000), slotted(()));
        for number in 0..links {
            let next = mem::replace(&mut head, slotted(()));
            map.insert(Tagged(number, next), &head);
        }
        assert_eq!(map.len(), links);
        drop(head);
        assert_eq!(map.len(), 0);
    });
}
