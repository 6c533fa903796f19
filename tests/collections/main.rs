//! The rules of `weakref-collections` that CPython's tests do not reach.

#[path = "../support/mod.rs"]
mod support;

macro_rules! opted_in {
    ($($item:tt)*) => { #[weakref_core::weakrefable] $($item)* };
}

mod async_loading;
mod cases;
mod exclusive_loading;
mod loading;
mod races;
mod sharing;
mod soft_cache;

use std::sync::{Arc as Strong, Weak};

use weakref_collections as collections;
use weakref_core as api;

#[global_allocator]
static ALLOCATOR: support::CountingAllocator = support::CountingAllocator;

/// What this flavour asks of keys, values and closures.
pub trait Portable: Send + Sync + 'static {}

impl<T: Send + Sync + 'static> Portable for T {}

/// An object that holds `value`.
fn slotted<T>(value: T) -> Strong<api::Slotted<T>> {
    Strong::new(api::Slotted::new(value))
}
