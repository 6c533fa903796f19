//! `new!` can add a slot only to a literal.

use weakref_core::{new, weakrefable};

#[weakrefable]
#[derive(Default)]
struct Image;

fn main() {
    let _ = new!(Image::default());
}
