//! The referent may die as the call returns.

use weakref_core::{proxied, weakrefable};

#[weakrefable]
struct Note(String);

#[proxied]
impl Note {
    fn text(&self) -> Option<&str> {
        Some(&self.0)
    }
}

fn main() {}
