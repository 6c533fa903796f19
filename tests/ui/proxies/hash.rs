//! CPython's `ReferencesTestCase.test_proxy_hash`: no proxy is hashable, even if its referent is.

use std::hash::Hash;
use std::sync::Arc;

use weakref_core::{Proxy, Slotted};

fn main() {
    let object = Arc::new(Slotted::new(5));
    hashable(&Proxy::new(&object));
}

fn hashable(_: &impl Hash) {}
