//! The collections among other types: what they hold, `Send`, recursion and inference.
//! Most regressions here are compile errors.

#![allow(clippy::duplicate_mod, reason = "each flavour includes the same files")]

#[path = "../support/mod.rs"]
mod support;

#[path = "."]
mod arc {
    use crate::support::flavours::arc::*;

    mod contents;
    mod conversions;
    mod declaring;
    mod graphs;
    mod inference;
    mod moved_values;
    mod recursion;
    mod sending;
    mod sending_futures;
}

#[path = "."]
mod rc {
    use crate::support::flavours::rc::*;

    mod contents;
    mod conversions;
    mod declaring;
    mod graphs;
    mod inference;
    mod moved_values;
    mod recursion;
}

#[path = "."]
mod swept_arc {
    use crate::support::flavours::swept_arc::*;

    mod graphs;
    mod sending_futures;
}

#[path = "."]
mod swept_rc {
    use crate::support::flavours::swept_rc::*;

    mod graphs;
}
