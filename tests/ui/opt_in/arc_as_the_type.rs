//! A bound is on the object's type, and not on the pointer's.

use std::sync::Arc;

use weakref_core::{Ref, Slotted, Weakrefable};

struct Registry<T: Weakrefable>(Vec<Ref<T>>);

fn count(_registry: &Registry<Arc<Slotted<u8>>>) {}

fn main() {}
