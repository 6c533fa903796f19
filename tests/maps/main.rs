//! The maps: editing, identity, listeners and borrowed keys. `tests/collections` has loading and removal.

#![allow(clippy::duplicate_mod, reason = "each flavour includes the same files")]

#[path = "../support/mod.rs"]
mod support;

mod borrowed_keys;

#[global_allocator]
static ALLOCATOR: support::CountingAllocator = support::CountingAllocator;

#[path = "."]
mod arc {
    use crate::support::flavours::arc::*;

    mod editing;
    mod entries;
    mod identity;
    mod key_value_map;
    mod listeners;
    mod threads;
    mod unclonable_values;
}

#[path = "."]
mod rc {
    use crate::support::flavours::rc::*;

    mod editing;
    mod entries;
    mod identity;
    mod key_value_map;
    mod listeners;
    mod unclonable_values;
}

#[path = "."]
mod swept_arc {
    use crate::support::flavours::swept_arc::*;

    mod entries;
}

#[path = "."]
mod swept_rc {
    use crate::support::flavours::swept_rc::*;

    mod entries;
}
