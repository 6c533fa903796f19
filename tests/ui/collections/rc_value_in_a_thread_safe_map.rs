//! A thread-safe map's own half may be dropped on any thread.

use std::rc::Rc;
use std::sync::Arc;

use weakref_collections::WeakKeyMap;
use weakref_core::Slotted;

fn label(labels: &WeakKeyMap<Slotted<u8>, Rc<str>>, key: &Arc<Slotted<u8>>) {
    labels.insert(key, Rc::from("label"));
}

fn main() {}
