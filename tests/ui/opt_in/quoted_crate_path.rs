//! Unlike in serde, the path is not a string.

use weakref_core::weakrefable;

#[weakrefable(crate = "weakref_core")]
struct Image;

fn main() {}
