//! The rules of `weakref-core` that CPython's tests do not reach.

#[path = "../support/mod.rs"]
mod support;

mod clearing;
mod death_order;
mod deferral;
mod delivery;
mod finalizers;
mod hook;
mod inference;
mod moved_values;
mod nesting;
mod panics;
mod proxies;
mod ref_swap;
mod refs;
mod roster;
mod slotted;
mod weak_method;

use std::sync::Arc;

use weakref_core::Slotted;

/// An object that holds `value`.
fn slotted<T>(value: T) -> Arc<Slotted<T>> {
    Arc::new(Slotted::new(value))
}
