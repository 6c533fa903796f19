//! The slot of a tuple struct goes last, where an unsized field must be.

use weakref_core::weakrefable;

#[weakrefable]
struct Tail<T: ?Sized>(T);

fn main() {}
