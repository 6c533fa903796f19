//! A `str` has no room for a slot.

use std::sync::Arc;

use weakref_collections::WeakSet;

fn intern(names: &WeakSet<str>, name: &str) -> Arc<str> {
    names.intern(Arc::from(name))
}

fn main() {}
