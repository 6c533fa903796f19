//! Reloading, invalidation by a test, the async loaders of weak keys, and expiry.

// A case is compiled once for each flavour that it holds for.
#![allow(clippy::duplicate_mod)]

#[path = "../support/mod.rs"]
mod support;

mod clock;
#[path = "../pointers/flavours.rs"]
mod flavours;

#[global_allocator]
static ALLOCATOR: support::CountingAllocator = support::CountingAllocator;

#[path = "."]
mod watched_arc {
    use crate::flavours::watched_arc::*;

    mod cases;
    mod exclusive;
    mod threads;
}

#[path = "."]
mod watched_rc {
    use crate::flavours::watched_rc::*;

    mod cases;
    mod exclusive;
}

#[path = "."]
mod swept_arc {
    use crate::flavours::swept_arc::*;

    mod cases;
    mod threads;
}

#[path = "."]
mod swept_rc {
    use crate::flavours::swept_rc::*;

    mod cases;
}
