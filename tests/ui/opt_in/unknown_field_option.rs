//! The error lists the marks that a field takes.

use weakref_core::{Slot, Weakrefable};

#[derive(Weakrefable)]
struct Image {
    #[weakref(parent)]
    slot: Slot,
}

fn main() {}
