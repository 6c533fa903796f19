//! `..` hides how many fields come before the slot.

use weakref_core::{new, weakrefable};

#[weakrefable]
#[derive(Default)]
struct Pair(u8, u8);

fn main() {
    let _ = new!(Pair { 0: 1, ..Pair::default() });
}
