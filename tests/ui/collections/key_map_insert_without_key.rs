//! CPython's `WeakKeyDictionaryTestCase.test_setdefault`: the key is required.

use weakref_collections::WeakKeyMap;
use weakref_core::Slotted;

fn main() {
    let map = WeakKeyMap::<Slotted<u8>, u8>::new();
    map.get_or_insert(5);
}
