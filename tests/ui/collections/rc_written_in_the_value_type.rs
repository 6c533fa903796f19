//! Writing `Rc` in the type does not make a thread-safe map local.

use std::rc::Rc;

use weakref_collections::WeakValueMap;
use weakref_core::weakrefable;

#[weakrefable(local)]
struct Widget;

fn is_shown(widgets: &WeakValueMap<u32, Rc<Widget>>) -> bool {
    widgets.contains_key(&1)
}

fn main() {}
