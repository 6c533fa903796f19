//! Runs the scripts on `Arc`. This file has everything in them that depends on the pointer.

#[path = "scripts/mod.rs"]
mod scripts;

use std::sync::Arc as Strong;

use weakref_collections::{Signal, Subscription};
use weakref_core::{Finalizer, Ref, defer_deaths, finalize, new, weakref_count, weakrefable};

use scripts::world::Id;

type WeakObject = std::sync::Weak<Object>;

/// What is held weakly. Objects of one class are equal.
#[weakrefable]
pub struct Object {
    pub id: Id,
    pub class: u32,
}
