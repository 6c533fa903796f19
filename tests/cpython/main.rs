//! The behaviour that CPython 3.13's `test_weakref.py` and `test_weakset.py` check at run time.
//!
//! Each test names the CPython tests that it stands for. Those that become compile errors are in
//! `tests/ui`, and `docs/from-python.md` lists where Rust differs.

#[path = "../support/mod.rs"]
mod support;

mod finalize;
mod keyed_refs;
mod proxies;
mod refs;
mod weak_method;

use std::sync::Arc;

use weakref_core::weakrefable;

/// Equal to any other object with the same number.
#[weakrefable]
#[derive(Debug, PartialEq, Eq, Hash)]
struct Object(u32);

fn object(number: u32) -> Arc<Object> {
    weakref_core::new!(Object(number))
}
