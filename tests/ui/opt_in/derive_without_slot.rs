//! A derive cannot add the field. Using the type adds no second error.

use weakref_core::Weakrefable;

#[derive(Weakrefable)]
struct Image {
    width: u32,
}

fn watch(object: &std::sync::Arc<Image>) -> weakref_core::Ref<Image> {
    weakref_core::Ref::new(object)
}

fn main() {}
