//! Runs the collections' models on those that a slot tells of each death.

macro_rules! sweep {
    ($collection:expr) => {
        let _ = &$collection;
    };
}

#[path = "collections/mod.rs"]
mod collections;

pub use collections::source::{WAYS, WAYS_BY_VALUE};
pub use collections::{Cache, Map, number_at};
use weakref_collections::generic as policy;
