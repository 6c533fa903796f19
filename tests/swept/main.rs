//! Collections of pointers whose targets have no slot.

#![allow(clippy::duplicate_mod, reason = "each flavour includes the same files")]

#[path = "../support/mod.rs"]
mod support;

mod programs;

#[global_allocator]
static ALLOCATOR: support::CountingAllocator = support::CountingAllocator;

#[path = "."]
mod swept_arc {
    use crate::support::flavours::swept_arc::*;

    mod loading;
    mod memory;
    mod sweeping;
    mod targets;
}

#[path = "."]
mod swept_rc {
    use crate::support::flavours::swept_rc::*;

    mod loading;
    mod memory;
    mod sweeping;
    mod targets;
}
