//! The slot must be a `Slot`.

use weakref_core::Weakrefable;

#[derive(Weakrefable)]
struct Image {
    __weakref__: usize,
}

fn watch(object: &std::sync::Arc<Image>) -> weakref_core::Ref<Image> {
    weakref_core::Ref::new(object)
}

fn main() {}
