//! Generated code holds no `unsafe`.

use weakref_core::{proxied, weakrefable};

#[weakrefable]
struct Note(String);

#[proxied]
impl Note {
    unsafe fn trust(&self) {}
}

fn main() {}
