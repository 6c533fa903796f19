//! Objects in an `Rc` belong in the collections of `local`.

use std::rc::Rc;

use weakref_collections::WeakIdentitySet;
use weakref_core::weakrefable;

#[weakrefable]
struct Widget;

fn track(widgets: &WeakIdentitySet<Widget>, widget: &Rc<Widget>) {
    widgets.insert(widget);
}

fn main() {}
