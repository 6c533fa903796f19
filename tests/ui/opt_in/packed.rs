//! A slot must be aligned.

use weakref_core::weakrefable;

#[weakrefable]
#[repr(C, packed)]
struct Header {
    tag: u8,
}

fn watch(object: &std::sync::Arc<Header>) -> weakref_core::Ref<Header> {
    weakref_core::Ref::new(object)
}

fn main() {}
