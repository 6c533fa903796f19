//! The option and the declared slot must agree.

use weakref_core::{Slot, Weakrefable};

#[derive(Weakrefable)]
#[weakref(local)]
struct Image {
    __weakref__: Slot,
}

fn main() {}
