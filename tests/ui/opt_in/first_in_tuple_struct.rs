//! A slot in front would renumber the fields.

use weakref_core::weakrefable;

#[weakrefable(first)]
struct Size(u32, u32);

fn main() {}
