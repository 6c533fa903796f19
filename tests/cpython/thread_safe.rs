//! Runs the cases on `Arc`. This file has everything in them that depends on the pointer.

#[path = "cases/mod.rs"]
mod cases;
#[path = "map_threads.rs"]
mod map_threads;

use std::sync::{Arc as Strong, Mutex, Weak};

use weakref_collections::{
    WeakKeyDictionary, WeakKeyMap, WeakSet, WeakValueDictionary, WeakValueMap,
};
use weakref_core::{
    CallableProxy, Finalizer, KeyedRef, Proxy, Ref, RefKind, ReferenceError, Slot, Slotted,
    WeakMethod, Weakrefable, defer_deaths, finalize, new, proxied, run_exit_finalizers,
    weakref_count, weakrefable, weakrefs,
};

/// Equal to any other object with the same number.
#[weakrefable]
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Object(u32);

/// A list whose methods can be called on a proxy.
#[weakrefable]
struct Shelf {
    items: Mutex<Vec<u8>>,
}

#[proxied]
impl Shelf {
    fn push(&self, item: u8) {
        self.items.lock().unwrap().push(item);
    }

    fn set(&self, index: usize, item: u8) {
        self.items.lock().unwrap()[index] = item;
    }

    fn replace_all(&self, items: &[u8]) {
        *self.items.lock().unwrap() = items.to_vec();
    }

    fn remove(&self, index: usize) -> u8 {
        self.items.lock().unwrap().remove(index)
    }

    fn pop(&self) -> Option<u8> {
        self.items.lock().unwrap().pop()
    }

    fn is_empty(&self) -> bool {
        self.items.lock().unwrap().is_empty()
    }

    fn to_bytes(&self) -> Vec<u8> {
        self.items.lock().unwrap().clone()
    }
}
