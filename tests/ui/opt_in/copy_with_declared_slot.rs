//! A copy would never drop its slot. Here the compiler says so itself.

use weakref_core::{Slot, Weakrefable};

#[derive(Clone, Copy, Weakrefable)]
struct Point {
    __weakref__: Slot,
}

fn main() {}
