//! `Result<!, _>` is not a stable type.

use weakref_core::{proxied, weakrefable};

#[weakrefable]
struct Note(String);

#[proxied]
impl Note {
    fn fail(&self) -> ! {
        panic!()
    }
}

fn main() {}
