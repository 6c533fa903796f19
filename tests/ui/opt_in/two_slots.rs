//! A struct has one slot.

use weakref_core::{Slot, Weakrefable};

#[derive(Weakrefable)]
struct Image {
    __weakref__: Slot,
    #[weakref]
    spare: Slot,
}

fn watch(object: &std::sync::Arc<Image>) -> weakref_core::Ref<Image> {
    weakref_core::Ref::new(object)
}

fn main() {}
