//! The option and the derive would both implement `Debug`.

use weakref_core::weakrefable;

#[weakrefable(debug)]
#[derive(Clone, Debug)]
struct Image;

fn main() {}
