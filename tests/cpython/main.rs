//! The behaviour that CPython 3.13's `test_weakref.py` and `test_weakset.py` check at run time.
//!
//! Each test names the CPython tests that it stands for. Those that become compile errors are in
//! `tests/ui`, and `docs/from-python.md` lists where Rust differs.

#[path = "../support/mod.rs"]
mod support;

mod finalize;
mod key_map;
mod keyed_refs;
mod manual;
mod map_protocol;
mod map_threads;
mod proxies;
mod refs;
mod set;
mod set_algebra;
mod value_map;
mod weak_method;

use std::sync::Arc;

use weakref_core::weakrefable;

/// Equal to any other object with the same number.
#[weakrefable]
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Object(u32);

fn object(number: u32) -> Arc<Object> {
    weakref_core::new!(Object(number))
}

/// The objects numbered from zero up to `count`.
fn objects(count: u32) -> Vec<Arc<Object>> {
    (0..count).map(object).collect()
}

/// The collections have no order, so what they yield is compared sorted.
fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort();
    items
}

fn numbers(objects: impl IntoIterator<Item = Arc<Object>>) -> Vec<u32> {
    sorted(objects.into_iter().map(|object| object.0))
}
