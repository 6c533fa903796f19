//! Runs the cases on `Rc`. This file has everything in them that depends on the pointer.

#[path = "cases/mod.rs"]
mod cases;

use std::cell::RefCell;
use std::rc::{Rc as Strong, Weak};

use weakref_collections::local::{
    WeakKeyDictionary, WeakKeyMap, WeakSet, WeakValueDictionary, WeakValueMap,
};
use weakref_core::local::{
    CallableProxy, Finalizer, KeyedRef, Proxy, Ref, RefKind, ReferenceError, Slot, Slotted,
    WeakMethod, Weakrefable, defer_deaths, finalize, new, run_exit_finalizers, weakref_count,
    weakrefs,
};
use weakref_core::{proxied, weakrefable};

/// Equal to any other object with the same number.
#[weakrefable(local)]
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Object(u32);

/// A list whose methods can be called on a proxy.
#[weakrefable(local)]
struct Shelf {
    items: RefCell<Vec<u8>>,
}

#[proxied(local)]
impl Shelf {
    fn push(&self, item: u8) {
        self.items.borrow_mut().push(item);
    }

    fn set(&self, index: usize, item: u8) {
        self.items.borrow_mut()[index] = item;
    }

    fn replace_all(&self, items: &[u8]) {
        *self.items.borrow_mut() = items.to_vec();
    }

    fn remove(&self, index: usize) -> u8 {
        self.items.borrow_mut().remove(index)
    }

    fn pop(&self) -> Option<u8> {
        self.items.borrow_mut().pop()
    }

    fn is_empty(&self) -> bool {
        self.items.borrow().is_empty()
    }

    fn to_bytes(&self) -> Vec<u8> {
        self.items.borrow().clone()
    }
}
