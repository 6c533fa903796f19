//! An `Rc` belongs to the local flavour.

use std::rc::Rc;

use weakref_core::{Ref, Weakrefable, local};

struct Registry<T: Weakrefable>(Vec<Ref<T>>);

fn count(_registry: &Registry<Rc<local::Slotted<u8>>>) {}

fn main() {}
