//! Any thread may upgrade a ref and drop the object.

use std::rc::Rc;

use weakref_core::weakrefable;

#[weakrefable]
struct Image {
    pixels: Rc<[u8]>,
}

fn watch(object: &std::sync::Arc<Image>) -> weakref_core::Ref<Image> {
    weakref_core::Ref::new(object)
}

fn main() {}
