//! Runs the cases on `Arc`, and those that need threads.

#[path = "cases/mod.rs"]
mod cases;
#[path = "locking.rs"]
mod locking;
#[path = "spawning.rs"]
mod spawning;

use std::sync::{Arc as Strong, Weak};

use weakref_collections as collections;
use weakref_core as api;

/// What this flavour's collections can be.
pub trait Portable: Send + Sync + 'static {}

impl<T: Send + Sync + 'static> Portable for T {}
