//! The referent is lent for the call alone.

use weakref_core::{proxied, weakrefable};

#[weakrefable]
struct Note(String);

#[proxied]
impl Note {
    fn register(&'static self) {}
}

fn main() {}
