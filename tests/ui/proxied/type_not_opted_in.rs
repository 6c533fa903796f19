//! A type without a slot has no proxy.

use weakref_core::proxied;

struct Note;

#[proxied]
impl Note {
    fn show(&self) {}
}

fn main() {}
