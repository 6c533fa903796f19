//! Both blocks would define `DoorProxyExt`. The first error names the cure.

use weakref_core::{proxied, weakrefable};

#[weakrefable]
struct Door;

#[proxied]
impl Door {
    fn open(&self) {}
}

#[proxied]
impl Door {
    fn close(&self) {}
}

fn main() {}
