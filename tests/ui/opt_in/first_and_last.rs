//! The slot has one place.

use weakref_core::weakrefable;

#[weakrefable(first, last)]
struct Image {
    width: u32,
}

fn main() {}
