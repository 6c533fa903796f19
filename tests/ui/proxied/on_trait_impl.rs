//! The attribute belongs on the trait's definition.

use weakref_core::{proxied, weakrefable};

#[weakrefable]
struct Note(String);

trait Show {
    fn show(&self);
}

#[proxied]
impl Show for Note {
    fn show(&self) {}
}

fn main() {}
