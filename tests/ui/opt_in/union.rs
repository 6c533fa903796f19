//! A union has no place for a slot.

use weakref_core::Weakrefable;

#[derive(Weakrefable)]
union Bits {
    whole: u32,
    real: f32,
}

fn main() {}
