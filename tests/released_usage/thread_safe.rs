//! Runs the cases on `Arc`. This file has everything in them that depends on the pointer.

macro_rules! opted_in {
    ($($item:tt)*) => { #[weakref_core::weakrefable] $($item)* };
}

#[path = "cases/mod.rs"]
mod cases;

use std::sync::Arc as Strong;

use weakref_collections as collections;
use weakref_core as api;

/// What this flavour asks of keys, values and closures.
pub trait Portable: Send + Sync + 'static {}

impl<T: Send + Sync + 'static> Portable for T {}
