//! A callback runs on whichever thread drops the object.

use std::rc::Rc;
use std::sync::Arc;

use weakref_core::{Ref, Slotted};

fn main() {
    let object = Arc::new(Slotted::new(5));
    let local = Rc::new(1);
    let _weak = Ref::with_callback(&object, move |_| drop(local));
}
