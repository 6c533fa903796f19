//! CPython's `MappingTestCase.test_make_weak_valued_dict_misc`: the constructor takes no entries.

use std::sync::Arc;

use weakref_collections::WeakValueMap;
use weakref_core::Slotted;

fn main() {
    let value = Arc::new(Slotted::new(5));
    let _ = WeakValueMap::<&str, Slotted<u8>>::new([("key", &value)]);
}
