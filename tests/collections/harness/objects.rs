//! What the harness's collections hold. Both types tell [`Event`]s of what is done to them.

use std::hash::{Hash, Hasher};
use std::ops::Deref;

use super::Strong;
use super::api::{Slot, Weakrefable};
use crate::harness::events::{Event, announce};

/// Equal to any other with the same number. Its `Drop` runs before its slot's.
#[derive(Debug)]
pub struct Target {
    pub number: usize,
    slot: Slot,
    /// The value that `add` stores under this key in a key-value map.
    pub(super) partner: Option<Object>,
}

pub type Object = Strong<Target>;

pub fn object(number: usize) -> Object {
    Strong::new(Target { number, slot: Slot::new(), partner: None })
}

pub fn objects(count: usize) -> Vec<Object> {
    (0..count).map(object).collect()
}

/// An object that `add` refers to just once, even in a key-value map.
pub fn member(number: usize) -> Object {
    Strong::new(Target { number, slot: Slot::new(), partner: Some(object(number)) })
}

pub fn members(count: usize) -> Vec<Object> {
    (0..count).map(member).collect()
}

pub fn number(object: &Object) -> usize {
    object.number
}

pub fn numbers(objects: impl IntoIterator<Item = Object>) -> Vec<usize> {
    objects.into_iter().map(|object| object.number).collect()
}

pub fn sorted_numbers(objects: impl IntoIterator<Item = Object>) -> Vec<usize> {
    crate::support::sorted(numbers(objects))
}

impl Weakrefable for Target {
    fn weakref_slot(&self) -> &Slot {
        &self.slot
    }
}

impl Deref for Target {
    type Target = usize;

    fn deref(&self) -> &usize {
        &self.number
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

/// The half of an entry that the collection owns: a key, a value, or what a handler captures.
#[derive(Debug)]
pub struct Part {
    pub number: usize,
    /// The object that it stands for, if it keeps that alive.
    pub(super) owned: Option<Object>,
    /// Only the drop of a part that the collection stores is an event.
    is_stored: bool,
}

impl Part {
    pub(super) fn new(number: usize, owned: Option<Object>) -> Self {
        Self { number, owned, is_stored: true }
    }

    pub(super) fn sought(number: usize) -> Self {
        Self { number, owned: None, is_stored: false }
    }

    /// Drops a part that a collection has handed out.
    pub(super) fn accept(mut self) {
        self.is_stored = false;
    }
}

impl Clone for Part {
    fn clone(&self) -> Self {
        announce(Event::PartCloned);
        Self { number: self.number, owned: self.owned.clone(), is_stored: false }
    }
}

impl PartialEq for Part {
    fn eq(&self, other: &Self) -> bool {
        announce(Event::Compared);
        self.number == other.number
    }
}

impl Eq for Part {}

impl Hash for Part {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.number.hash(hasher);
    }
}

impl Drop for Part {
    fn drop(&mut self) {
        if self.is_stored {
            announce(Event::PartDropped(self.number));
        }
    }
}
