//! Runs the collections' models on those that are swept.

macro_rules! sweep {
    ($collection:expr) => {
        $collection.sweep()
    };
}

#[path = "collections/mod.rs"]
mod collections;

use weakref_collections::swept as policy;
