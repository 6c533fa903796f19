//! A callback may outlive the function that made it.

use std::sync::Arc;

use weakref_core::{Ref, Slotted};

fn main() {
    let object = Arc::new(Slotted::new(5));
    let local = 1;
    let _weak = Ref::with_callback(&object, |_| println!("{local}"));
}
