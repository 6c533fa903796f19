//! A slot changes behind `&`, which only a `static` allows.

use weakref_core::{Slot, weakrefable};

#[weakrefable]
struct Id(u8);

const ROOT: &Id = &Id(0, Slot::new());

fn main() {
    assert_eq!(ROOT.0, 0);
}
