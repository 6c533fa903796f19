//! A borrow that the signature does not show is left to the compiler.

#![allow(mismatched_lifetime_syntaxes)]

use weakref_core::{proxied, weakrefable};

#[weakrefable]
struct Note(String);

#[proxied]
impl Note {
    fn letters(&self) -> std::str::Chars {
        self.0.chars()
    }
}

fn main() {}
