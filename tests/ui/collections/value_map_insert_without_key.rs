//! CPython's `WeakValueDictionaryTestCase.test_setdefault`: the key is required.

use std::sync::Arc;

use weakref_collections::WeakValueMap;
use weakref_core::Slotted;

fn main() {
    let map = WeakValueMap::<u8, Slotted<u8>>::new();
    map.get_or_insert(&Arc::new(Slotted::new(5)));
}
