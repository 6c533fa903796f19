//! A weakly held value must have a slot.

use weakref_collections::WeakValueMap;

struct Image;

fn store(map: &WeakValueMap<u8, Image>, image: &std::sync::Arc<Image>) {
    map.insert(1, image);
}

fn main() {}
