//! The rules of `weakref-collections` that CPython's tests do not reach.

#[path = "../support/mod.rs"]
mod support;

mod async_loading;
mod exclusive_loading;
mod identity;
mod interning;
mod key_value_map;
mod listeners;
mod loading;
mod moved_values;
mod reentry;
mod signal;
mod soft_cache;
mod types;

use std::sync::Arc;

use weakref_core::Slotted;

/// An object that holds `value`.
fn slotted<T>(value: T) -> Arc<Slotted<T>> {
    Arc::new(Slotted::new(value))
}
