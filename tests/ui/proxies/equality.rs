//! `==` could not report a death.

use std::sync::Arc;

use weakref_core::{Proxy, Slotted};

fn main() {
    let object = Arc::new(Slotted::new(5));
    let _ = Proxy::new(&object) == Proxy::new(&object);
}
