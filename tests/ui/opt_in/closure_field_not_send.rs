//! A boxed closure is neither `Send` nor `Sync` unless its type says so.

use weakref_core::weakrefable;

#[weakrefable]
struct Button {
    on_click: Option<Box<dyn Fn()>>,
}

fn main() {}
