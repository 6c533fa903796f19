//! A glob import cannot shadow the built-in `derive`.

use weakref_core::inject::*;

#[derive(Debug)]
struct Image;

fn main() {}
