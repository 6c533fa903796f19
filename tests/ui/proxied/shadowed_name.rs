//! `proxy.upgrade()` would never reach the referent.

use weakref_core::{proxied, weakrefable};

#[weakrefable]
struct Note(String);

#[proxied]
impl Note {
    fn upgrade(&self) {}
}

fn main() {}
