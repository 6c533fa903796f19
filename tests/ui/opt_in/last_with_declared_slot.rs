//! An option that would do nothing is refused.

use weakref_core::{Slot, weakrefable};

#[weakrefable(last)]
struct Image {
    __weakref__: Slot,
    width: u32,
}

fn main() {}
