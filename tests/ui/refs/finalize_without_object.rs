//! CPython's `FinalizeTestCase.test_arg_errors`: the object is required.

use weakref_core::finalize;

fn main() {
    finalize(|| ());
}
