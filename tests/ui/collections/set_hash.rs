//! CPython's `TestWeakSet.test_hash`: a set changes as objects die, so it has no hash.

use std::hash::Hash;

use weakref_collections::WeakSet;
use weakref_core::Slotted;

fn main() {
    hashable(&WeakSet::<Slotted<u8>>::new());
}

fn hashable(_: &impl Hash) {}
