//! There is no trait to implement.

use weakref_core::{proxied, weakrefable};

#[weakrefable]
struct Note(String);

#[proxied(impl_trait)]
impl Note {
    fn show(&self) {}
}

fn main() {}
