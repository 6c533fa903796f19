//! What the collections can hold.

use std::fmt::Display;
use std::panic::catch_unwind;

use super::api::{Slotted, Weakrefable, weakref_count};
use super::collections::{WeakIdentitySet, WeakKeyMap, WeakKeyValueMap, WeakValueMap};
use super::{Strong, object, opted_in};

trait Plugin: Weakrefable {
    fn name(&self) -> &str;
}

impl Plugin for Slotted<String> {
    fn name(&self) -> &str {
        self
    }
}

#[test]
fn values_may_be_trait_objects() {
    let plugins = WeakValueMap::<_, dyn Plugin>::new();
    let plugin = plugins.get_or_insert_with(1, || object(String::from("spelling")));
    assert_eq!(plugins.get(&1).unwrap().name(), "spelling");
    drop(plugin);
    assert!(plugins.is_empty());
}

#[test]
fn keys_and_values_may_be_unsized() {
    let (key, bytes) = (Slotted::new_str("key"), Slotted::new_slice([1_u8, 2]));
    let shown: Strong<Slotted<dyn Display + Send + Sync>> = object(7);
    let (pairs, labels, by_key) = (WeakKeyValueMap::new(), WeakValueMap::new(), WeakKeyMap::new());
    pairs.insert(&key, &bytes);
    labels.insert("seven", &shown);
    by_key.insert(&key, 3);
    assert_eq!(pairs.get(&Slotted::new_str("key")).unwrap().len(), 2);
    assert_eq!(labels.get("seven").unwrap().to_string(), "7");
    assert_eq!((by_key.get_by("key"), by_key.get_key_by("key")), (Some(3), Some(key)));
    drop(shown);
    assert!(pairs.is_empty() && labels.is_empty() && by_key.is_empty());
}

#[test]
fn panic_in_with_mut_poisons_nothing() {
    let key = object(0_u32);
    let map = WeakKeyMap::<_, u32>::from_iter([(&key, 1)]);
    let change = |value: &mut u32| {
        *value = 2;
        panic!("half way")
    };
    assert!(catch_unwind(|| map.with_mut(&key, change)).is_err());
    assert_eq!(map.get(&key), Some(2));
}

#[test]
fn debug_ends_on_members_that_lead_back() {
    opted_in! {
        #[derive(Debug, Default)]
        struct Peer {
            peers: WeakIdentitySet<Peer>,
        }
    }

    let [left, right] = [(); 2].map(|()| Strong::new(Peer::default()));
    left.peers.insert(&right);
    right.peers.insert(&left);
    let printed = format!("{left:?}");
    assert_eq!(printed.matches("Peer {").count(), 3, "{printed}");
    assert_eq!(printed.matches("WeakIdentitySet {..}").count(), 1, "{printed}");
    assert_eq!(format!("{left:?}"), printed);
}

#[test]
fn object_may_own_a_collection_that_holds_it() {
    opted_in! {
        /// A tuple struct has its slot last.
        #[derive(Default)]
        struct SlotLast(WeakIdentitySet<dyn Weakrefable>);
    }

    let (slot_last, other) = (Strong::new(SlotLast::default()), object(0));
    let slot_first = object(WeakIdentitySet::<dyn Weakrefable>::new());
    slot_last.0.extend([slot_last.clone() as Strong<dyn Weakrefable>, other.clone()]);
    slot_first.extend([slot_first.clone() as Strong<dyn Weakrefable>, other.clone()]);
    assert_eq!(weakref_count(&other), 2);
    drop((slot_last, slot_first));
    assert_eq!(weakref_count(&other), 0);
}
