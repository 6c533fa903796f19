//! The scripts for every collection.
//!
//! They do not name `Arc`. The pointer, `Object` and what belongs to one flavour come from the parent
//! module, so any parent that supplies them can include this file by `#[path]`.

mod cache;
mod generic;
mod list;
mod loads;
mod parts;
mod running;
mod signal;
mod subjects;
mod swept;
mod table;
pub mod world;

use super::*;
