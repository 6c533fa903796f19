//! Collections for any pointer: the list, `swept`, `generic`, and the methods that twins share.

// A case is compiled once for each flavour that it holds for.
#![allow(clippy::duplicate_mod)]

#[path = "../support/mod.rs"]
mod support;

mod flavours;
mod generic;
mod local_cache;
mod programs;

#[global_allocator]
static ALLOCATOR: support::CountingAllocator = support::CountingAllocator;

#[path = "."]
mod watched_arc {
    use crate::flavours::watched_arc::*;

    mod cases;
    mod threads;
    mod watched;
}

#[path = "."]
mod watched_rc {
    use crate::flavours::watched_rc::*;

    mod cases;
    mod watched;
}

#[path = "."]
mod swept_arc {
    use crate::flavours::swept_arc::*;

    mod cases;
    mod swept;
    mod threads;
}

#[path = "."]
mod swept_rc {
    use crate::flavours::swept_rc::*;

    mod cases;
    mod swept;
}
