//! The rules of `weakref-core` that CPython's tests do not reach.

#[path = "../support/mod.rs"]
mod support;

macro_rules! opted_in {
    ($($item:tt)*) => { #[weakref_core::weakrefable] $($item)* };
}

mod cases;
mod closing_queues;
mod delivery;
mod put_off;
mod ref_swap;
mod threads;

use std::sync::{Arc as Strong, Weak};

use weakref_core as api;

/// What this flavour asks of objects and closures.
pub trait Portable: Send + Sync + 'static {}

impl<T: Send + Sync + 'static> Portable for T {}

/// An object that holds `value`.
fn slotted<T>(value: T) -> Strong<api::Slotted<T>> {
    Strong::new(api::Slotted::new(value))
}
