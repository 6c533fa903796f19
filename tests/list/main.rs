//! The ordered list.

#![allow(clippy::duplicate_mod, reason = "each flavour includes the same files")]

#[path = "../support/mod.rs"]
mod support;

#[global_allocator]
static ALLOCATOR: support::CountingAllocator = support::CountingAllocator;

#[path = "."]
mod arc {
    use crate::support::flavours::arc::*;
    use fixtures::*;

    mod deaths;
    mod editing;
    mod fixtures;
    mod memory;
    mod threads;
    mod traits;
    mod walking;
}

#[path = "."]
mod rc {
    use crate::support::flavours::rc::*;
    use fixtures::*;

    mod deaths;
    mod editing;
    mod fixtures;
    mod memory;
    mod traits;
    mod walking;
}

#[path = "."]
mod swept_arc {
    use crate::support::flavours::swept_arc::*;
    use fixtures::*;

    mod editing;
    mod fixtures;
    mod memory;
    mod threads;
    mod traits;
    mod walking;
}

#[path = "."]
mod swept_rc {
    use crate::support::flavours::swept_rc::*;
    use fixtures::*;

    mod editing;
    mod fixtures;
    mod memory;
    mod traits;
    mod walking;
}
