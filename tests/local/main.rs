//! The `local` flavour: the cases of `tests/core` on `Rc`, and the rules that only it has.

#[path = "../support/mod.rs"]
mod support;

macro_rules! opted_in {
    ($($item:tt)*) => { #[weakref_core::weakrefable(local)] $($item)* };
}

mod both_flavours;
#[path = "../core/cases/mod.rs"]
mod cases;
mod deep_chains;
mod drops_inside;
mod loading;
mod not_send;
mod one_thread;
mod teardown;
mod thread_end;

use std::rc::{Rc as Strong, Weak};

use weakref_core::local as api;

/// What this flavour asks of objects and closures.
pub trait Portable: 'static {}

impl<T: 'static> Portable for T {}

/// An object that holds `value`.
fn slotted<T>(value: T) -> Strong<api::Slotted<T>> {
    Strong::new(api::Slotted::new(value))
}
