//! The attribute is for structs.

use weakref_core::weakrefable;

#[weakrefable]
fn load() {}

fn main() {
    load();
}
