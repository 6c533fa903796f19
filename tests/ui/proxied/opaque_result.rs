//! An `impl Trait` result captures `self` unless it says otherwise.

use weakref_core::{proxied, weakrefable};

#[weakrefable]
struct Note(String);

#[proxied]
impl Note {
    fn bytes(&self) -> impl Iterator<Item = u8> {
        self.0.bytes()
    }
}

fn main() {}
