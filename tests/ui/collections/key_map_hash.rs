//! A map changes as its keys die, so it has no hash.

use std::hash::Hash;

use weakref_collections::WeakKeyMap;
use weakref_core::Slotted;

fn main() {
    hashable(&WeakKeyMap::<Slotted<u8>, u8>::new());
}

fn hashable(_: &impl Hash) {}
