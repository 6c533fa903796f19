//! The bounded cache: what it holds, evicts and counts.

#![allow(clippy::duplicate_mod, reason = "each flavour includes the same files")]

#[path = "../support/mod.rs"]
mod support;

mod fixtures;
mod not_send;

#[path = "."]
mod arc {
    use crate::support::flavours::arc::*;

    mod eviction;
    mod holding;
    mod map_methods;
    mod recency;
    mod releasing;
    mod threads;
}

#[path = "."]
mod rc {
    use crate::support::flavours::rc::*;

    mod map_methods;
}

#[path = "."]
mod swept_arc {
    use crate::support::flavours::swept_arc::*;

    mod map_methods;
}

#[path = "."]
mod swept_rc {
    use crate::support::flavours::swept_rc::*;

    mod map_methods;
}
