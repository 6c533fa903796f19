//! A finalizer may run after `main` has returned.

use std::sync::Arc;

use weakref_core::{Slotted, finalize};

fn main() {
    let object = Arc::new(Slotted::new(5));
    let local = 1;
    finalize(&object, || println!("{local}"));
}
