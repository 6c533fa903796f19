//! Any thread may upgrade a ref and read the object.

use std::cell::Cell;

use weakref_core::weakrefable;

#[weakrefable]
struct Counter {
    hits: Cell<u32>,
}

fn main() {}
