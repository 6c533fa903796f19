//! Unlike `WeakValueMap`, the types of `swept` and `generic` take the whole pointer.

use weakref_collections::swept::ValueMap;

struct Names {
    _by_id: ValueMap<u32, String>,
}

fn main() {}
