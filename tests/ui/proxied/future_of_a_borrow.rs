//! The future keeps the referent alive, but its output would outlast that.

use weakref_core::{proxied, weakrefable};

#[weakrefable]
struct Note(String);

#[proxied]
impl Note {
    fn text(&self) -> impl Future<Output = &str> {
        async { self.0.as_str() }
    }
}

fn main() {}
