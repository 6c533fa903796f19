//! Runs the scripts on `Rc`. This file has everything in them that depends on the pointer.

#[path = "scripts/mod.rs"]
mod scripts;

use std::rc::Rc as Strong;

use weakref_collections::local::{Signal, Subscription};
use weakref_core::local::{Finalizer, Ref, defer_deaths, finalize, new, weakref_count};
use weakref_core::weakrefable;

use scripts::world::Id;

type WeakObject = std::rc::Weak<Object>;

/// What is held weakly. Objects of one class are equal.
#[weakrefable(local)]
pub struct Object {
    pub id: Id,
    pub class: u32,
}
