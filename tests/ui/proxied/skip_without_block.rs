//! `skip` means nothing outside a proxied block.

use weakref_core::{proxied, weakrefable};

#[weakrefable]
struct Note(String);

impl Note {
    #[proxied(skip)]
    fn clear(&mut self) {}
}

fn main() {}
