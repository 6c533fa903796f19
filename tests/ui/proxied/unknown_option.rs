//! The error lists the options.

use weakref_core::{proxied, weakrefable};

#[weakrefable]
struct Note(String);

#[proxied(all)]
impl Note {
    fn show(&self) {}
}

fn main() {}
