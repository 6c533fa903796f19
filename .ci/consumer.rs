//! A user's crate, built outside the workspace: it caches its own struct through generic code.

use std::sync::Arc;

use weakref_collections::WeakValueMap;
use weakref_core::{Weakrefable, new, weakrefable};

fn cached<V: Weakrefable + ?Sized>(cache: &WeakValueMap<u32, V>, load: fn() -> Arc<V>) -> Arc<V> {
    cache.get_or_insert_with(7, load)
}

#[weakrefable]
struct Invoice {
    total: u32,
}

fn main() {
    let cache = WeakValueMap::new();
    let first = cached(&cache, || new!(Invoice { total: 12 }));
    assert_eq!(cached(&cache, || new!(Invoice { total: 99 })).total, 12);
    drop(first);
    assert!(cache.is_empty());
}
