//! A proxy shares its referent.

use weakref_core::{proxied, weakrefable};

#[weakrefable]
struct Note(String);

#[proxied]
impl Note {
    fn clear(&mut self) {
        self.0.clear();
    }
}

fn main() {}
