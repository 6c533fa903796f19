//! An unsized field must stay last.

use weakref_core::weakrefable;

#[weakrefable(last)]
struct Bytes {
    tail: [u8],
}

fn main() {}
