//! CPython's `ReferencesTestCase.test_proxy_bad_next`: only an iterator's proxy can be stepped.

use weakref_core::{Proxy, new, weakrefable};

#[weakrefable]
struct Image;

fn main() {
    let _ = Proxy::new(&new!(Image)).try_next::<u8>();
}
