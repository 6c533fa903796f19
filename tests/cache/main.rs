//! The bounded cache: what it holds, evicts and counts.

#![allow(clippy::duplicate_mod, reason = "each flavour includes the same files")]

#[path = "../support/mod.rs"]
mod support;

mod fixtures;
mod not_send;

#[global_allocator]
static ALLOCATOR: support::CountingAllocator = support::CountingAllocator;

#[path = "."]
mod arc {
    use crate::support::flavours::arc::*;

    mod entries;
    mod eviction;
    mod holding;
    mod map_methods;
    mod recency;
    mod releasing;
    mod small_caches;
    mod stats;
    mod threads;
}

#[path = "."]
mod rc {
    use crate::support::flavours::rc::*;

    mod entries;
    mod map_methods;
    mod small_caches;
    mod stats;
}

#[path = "."]
mod swept_arc {
    use crate::support::flavours::swept_arc::*;

    mod entries;
    mod map_methods;
    mod small_caches;
    mod stats;
}

#[path = "."]
mod swept_rc {
    use crate::support::flavours::swept_rc::*;

    mod entries;
    mod map_methods;
    mod small_caches;
    mod stats;
}
