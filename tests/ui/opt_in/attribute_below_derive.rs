//! A derive above the attribute does not see the field.

use weakref_core::weakrefable;

#[derive(Clone)]
#[weakrefable]
struct Image {
    width: u32,
}

fn main() {}
