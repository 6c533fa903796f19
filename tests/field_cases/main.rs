//! Things that have gone wrong for users of other weak-reference libraries and caches.
//!
//! Each test's doc comment is the title of its case. Those about process exit are in `tests/exit`,
//! and those that must not compile in `tests/ui`.

#[path = "../support/mod.rs"]
mod support;

mod caching;
mod callbacks;
mod cleanup;
mod deadlocks;
mod deep_chains;
mod hooks;
mod keys;
mod races;
mod splitting;

use std::borrow::Borrow;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use weakref_collections::WeakValueMap;
use weakref_core::Slotted;

type Map = WeakValueMap<usize, Slotted<usize>>;

/// An object that holds `value`.
fn slotted<T>(value: T) -> Arc<Slotted<T>> {
    Arc::new(Slotted::new(value))
}

/// Holds a payload that takes no part in hashing or comparing.
#[derive(Clone, Debug)]
struct Tagged<T>(usize, T);

impl<T> Hash for Tagged<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

impl<T> PartialEq for Tagged<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<T> Eq for Tagged<T> {}

impl<T> Borrow<usize> for Tagged<T> {
    fn borrow(&self) -> &usize {
        &self.0
    }
}
