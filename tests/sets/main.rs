//! The sets: interning and identity.

#![allow(clippy::duplicate_mod, reason = "each flavour includes the same files")]

#[path = "../support/mod.rs"]
mod support;

#[path = "."]
mod arc {
    use crate::support::flavours::arc::*;

    mod identity;
    mod interning;
    mod threads;
    mod zero_sized;
}

#[path = "."]
mod rc {
    use crate::support::flavours::rc::*;

    mod identity;
    mod interning;
}
