//! A method takes one option.

use weakref_core::{proxied, weakrefable};

#[weakrefable]
struct Note(String);

#[proxied]
impl Note {
    #[proxied(ignore)]
    fn clear(&mut self) {}
}

fn main() {}
