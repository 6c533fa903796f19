//! CPython's `TestWeakSet.test_new_or_init`: the constructor takes no surplus argument.

use weakref_collections::WeakSet;
use weakref_core::Slotted;

fn main() {
    let _ = WeakSet::<Slotted<u8>>::new(2);
}
