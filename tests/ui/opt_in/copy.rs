//! A copy would never drop its slot.

use weakref_core::weakrefable;

#[weakrefable]
#[derive(Clone, Copy)]
struct Point {
    x: i32,
}

fn watch(object: &std::sync::Arc<Point>) -> weakref_core::Ref<Point> {
    weakref_core::Ref::new(object)
}

fn main() {}
