//! Runs the cases on `Rc`. This file has everything in them that depends on the pointer.

macro_rules! opted_in {
    ($($item:tt)*) => { #[weakref_core::weakrefable(local)] $($item)* };
}

#[path = "cases/mod.rs"]
mod cases;

use std::rc::Rc as Strong;

use weakref_collections::local as collections;
use weakref_core::local as api;

/// What this flavour asks of keys, values and closures.
pub trait Portable: 'static {}

impl<T: 'static> Portable for T {}
