//! Signals.

#![allow(clippy::duplicate_mod, reason = "each flavour includes the same files")]

#[path = "../support/mod.rs"]
mod support;

#[path = "."]
mod arc {
    use crate::support::flavours::arc::*;

    mod emit_to_all;
    mod handlers;
    mod threads;
}

#[path = "."]
mod rc {
    use crate::support::flavours::rc::*;

    mod handlers;
}
