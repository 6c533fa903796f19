//! A generic struct is checked where it is used, and is told of `local` there.

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use weakref_core::{weakref_count, weakrefable};

#[weakrefable]
struct Scope<T> {
    values: HashMap<String, Rc<T>>,
}

fn count(scope: &Arc<Scope<u8>>) -> usize {
    weakref_count(scope)
}

fn main() {}
