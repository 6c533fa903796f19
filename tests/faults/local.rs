//! Runs the cases on `Rc`. This file has everything in them that depends on the pointer.

#[path = "cases/mod.rs"]
mod cases;

use std::rc::{Rc as Strong, Weak};

use weakref_collections::local as collections;
use weakref_core::local as api;

/// What this flavour's collections can be.
pub trait Portable: 'static {}

impl<T: 'static> Portable for T {}
