//! One interface over every collection.

use std::fmt::Debug;
use std::hash::{Hash, Hasher};

use super::api::{Slot, Weakrefable};
use super::{Portable, Strong};
use crate::events::{Event, announce};
use crate::support::Load;

/// Equal to any other with the same number. Its `Drop` runs before its slot's.
#[derive(Debug)]
pub struct Target {
    pub number: usize,
    slot: Slot,
}

pub type Object = Strong<Target>;

pub fn object(number: usize) -> Object {
    Strong::new(Target { number, slot: Slot::new() })
}

pub fn objects(count: usize) -> Vec<Object> {
    (0..count).map(object).collect()
}

impl Weakrefable for Target {
    fn weakref_slot(&self) -> &Slot {
        &self.slot
    }
}

impl PartialEq for Target {
    fn eq(&self, other: &Self) -> bool {
        announce(Event::Compared);
        self.number == other.number
    }
}

impl Eq for Target {}

impl Hash for Target {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.number.hash(hasher);
    }
}

impl Drop for Target {
    fn drop(&mut self) {
        announce(Event::Destroyed(self.number));
    }
}

/// Where a collection owns a key or a value, it stores a `Part` with that object's number. A set
/// stores only the key. Tests are given keys' numbers, and each method drops what it removes.
///
/// A `Setup` tells which methods its collection has.
#[allow(unused_variables)]
pub trait Collection: Portable + Debug {
    fn len(&self) -> usize;
    fn clear(&self);
    fn insert(&self, key: &Object, value: &Object);
    /// Only a swept collection has anything to do.
    fn sweep(&self) {}

    fn contains(&self, key: &Target) -> bool {
        unimplemented!()
    }
    fn remove(&self, key: &Target) {
        unimplemented!()
    }
    fn retain(&self, keep: &dyn Fn(usize) -> bool) {
        unimplemented!()
    }
    /// Counts what it yields.
    fn extract_if(&self, test: &dyn Fn(usize) -> bool) -> usize {
        unimplemented!()
    }
    fn drain(&self, items_to_read: usize) {
        unimplemented!()
    }
    fn pop(&self) -> bool {
        unimplemented!()
    }
    fn reserve(&self, additional: usize) {
        unimplemented!()
    }

    fn remove_if(&self, key: &Target, test: &dyn Fn() -> bool) -> bool {
        unimplemented!()
    }
    fn invalidate(&self, key: &Target) {
        unimplemented!()
    }
    fn invalidate_all(&self) {
        unimplemented!()
    }
    fn invalidate_where(&self, test: &dyn Fn(usize) -> bool) {
        unimplemented!()
    }
    /// Gives the value's number.
    fn load(&self, key: &Object, loader: &dyn Fn() -> Object) -> usize {
        unimplemented!()
    }
    fn load_async<'a>(&'a self, key: &'a Object, loader: Load<'a, Object>) -> Load<'a, usize> {
        unimplemented!()
    }

    fn set_capacity(&self, capacity: u64) {
        unimplemented!()
    }
    fn release(&self, key: usize) {
        unimplemented!()
    }
    fn release_all(&self) {
        unimplemented!()
    }
    fn expire(&self) {
        unimplemented!()
    }
}

pub type Shared = Strong<dyn Collection>;
