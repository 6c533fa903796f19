//! No constant can stand in for the value of a generic unit struct.

use weakref_core::weakrefable;

#[weakrefable]
#[derive(serde::Deserialize)]
struct Width<const N: usize>;

fn main() {}
