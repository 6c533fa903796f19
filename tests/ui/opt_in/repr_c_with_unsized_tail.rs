//! The slot can go neither after `data` nor, without moving it, before it.

use weakref_core::weakrefable;

#[weakrefable]
#[repr(C)]
struct Packet<T: ?Sized> {
    length: u32,
    data: T,
}

fn main() {}
