//! CPython's `ReferencesTestCase.test_constructor_kwargs` and `ReferencesTestCase.test_init`:
//! the constructor takes the object alone, and a callback goes only to `with_callback`.

use std::sync::Arc;

use weakref_core::{Ref, Slotted};

fn main() {
    let object = Arc::new(Slotted::new(5));
    let callback = |_: &Ref<Slotted<i32>>| ();
    let _ = Ref::new(&object, callback);
}
