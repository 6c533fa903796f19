//! A pattern needs a derived `PartialEq` in every field.

use weakref_core::{Slot, weakrefable};

#[weakrefable]
#[derive(PartialEq)]
struct Id(u8);

const ROOT: Id = Id(0, Slot::new());

fn main() {
    assert!(matches!(Id(1, Slot::new()), ROOT));
}
