//! An enum has no place for a slot.

use weakref_core::weakrefable;

#[weakrefable]
enum Shape {
    Square,
    Circle,
}

fn watch(object: &std::sync::Arc<Shape>) -> weakref_core::Ref<Shape> {
    weakref_core::Ref::new(object)
}

fn main() {}
