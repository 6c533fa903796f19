//! The flavours do not mix.

use std::rc::Rc;

#[weakref_core::weakrefable]
struct Image;

fn count(image: &Rc<Image>) -> usize {
    weakref_core::local::weakref_count(image)
}

fn main() {}
