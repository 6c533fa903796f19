//! CPython's `ReferencesTestCase.test_ordering`: refs have no order, even if their referents do.

use std::sync::Arc;

use weakref_core::{Ref, Slotted};

fn main() {
    let object = Arc::new(Slotted::new(5));
    let _ = Ref::new(&object) < Ref::new(&object);
}
