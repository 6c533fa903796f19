//! The error lists the options.

use weakref_core::weakrefable;

#[weakrefable(early)]
struct Image;

fn watch(object: &std::sync::Arc<Image>) -> weakref_core::Ref<Image> {
    weakref_core::Ref::new(object)
}

fn main() {}
