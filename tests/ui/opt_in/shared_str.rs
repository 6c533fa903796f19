//! An `Arc<str>` has no slot, and cannot be given one afterwards.

use std::sync::Arc;

fn watch(name: &Arc<str>) {
    weakref_core::finalize(name, || ());
}

fn main() {}
