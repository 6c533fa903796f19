//! A finalizer runs on whichever thread drops the object.

use std::rc::Rc;
use std::sync::Arc;

use weakref_core::{Slotted, finalize};

fn main() {
    let object = Arc::new(Slotted::new(5));
    let local = Rc::new(1);
    finalize(&object, move || drop(local));
}
