//! A slot of another name needs a mark.

use weakref_core::{Slot, Weakrefable};

#[derive(Weakrefable)]
struct Image {
    slot: Slot,
}

fn main() {}
