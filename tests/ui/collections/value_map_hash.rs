//! A map changes as its values die, so it has no hash.

use std::hash::Hash;

use weakref_collections::WeakValueMap;
use weakref_core::Slotted;

fn main() {
    hashable(&WeakValueMap::<u8, Slotted<u8>>::new());
}

fn hashable(_: &impl Hash) {}
