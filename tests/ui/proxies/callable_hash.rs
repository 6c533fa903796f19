//! CPython's `ReferencesTestCase.test_proxy_hash`: nor is the proxy of a callable.

use std::hash::Hash;
use std::sync::Arc;

use weakref_core::{CallableProxy, Slotted};

fn main() {
    let object = Arc::new(Slotted::new(main as fn()));
    hashable(&CallableProxy::new(&object));
}

fn hashable(_: &impl Hash) {}
