//! CPython's `FinalizeTestCase.test_arg_errors`: the function is required.

use std::sync::Arc;

use weakref_core::{Slotted, finalize};

fn main() {
    let object = Arc::new(Slotted::new(5));
    finalize(&object);
}
