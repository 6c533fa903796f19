//! CPython's `ReferencesTestCase.test_set_callback_attribute`: a ref's callback is fixed.

use std::sync::Arc;

use weakref_core::{Ref, Slotted};

fn main() {
    let object = Arc::new(Slotted::new(5));
    let mut weak = Ref::with_callback(&object, |_| ());
    weak.callback = || ();
}
