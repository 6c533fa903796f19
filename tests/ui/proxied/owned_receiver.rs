//! A proxy cannot give its referent away.

use weakref_core::{proxied, weakrefable};

#[weakrefable]
struct Note(String);

#[proxied]
impl Note {
    fn into_text(self) -> String {
        self.0
    }
}

fn main() {}
