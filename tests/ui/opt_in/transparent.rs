//! A slot would be a second field with a size.

use weakref_core::weakrefable;

#[weakrefable]
#[repr(transparent)]
struct Id(u64);

fn main() {}
