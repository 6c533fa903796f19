//! A skip under a condition that does not hold leaves the method to be forwarded.

use weakref_core::{proxied, weakrefable};

#[weakrefable]
struct Label(String);

#[proxied]
impl Label {
    #[cfg_attr(any(), proxied(skip))]
    fn text(&self) -> &str {
        &self.0
    }
}

fn main() {}
