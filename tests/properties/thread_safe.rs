//! Runs the scripts on `Arc`. This file has everything in them that depends on the pointer.

#[path = "scripts/mod.rs"]
mod scripts;
#[path = "soft_cache.rs"]
mod soft_cache;

use std::sync::Arc as Strong;

use weakref_collections::{
    RemovalCause, Signal, Subscription, WeakIdentityMap, WeakIdentitySet, WeakKeyMap,
    WeakKeyValueMap, WeakSet, WeakValueMap,
};
use weakref_core::{Finalizer, Ref, defer_deaths, finalize, new, weakref_count, weakrefable};

use scripts::world::Id;

/// What is held weakly. Objects of one class are equal.
#[weakrefable]
pub struct Object {
    pub id: Id,
    pub class: u32,
}
