//! A ref is hashable only if its referent is.

use std::hash::Hash;
use std::sync::Arc;

use weakref_core::{Ref, Slotted};

fn main() {
    let object = Arc::new(Slotted::new(0.5_f32));
    hashable(&Ref::new(&object));
}

fn hashable(_: &impl Hash) {}
