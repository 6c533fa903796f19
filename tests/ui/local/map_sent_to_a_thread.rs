//! A local collection stays on its thread.

use weakref_collections::local::WeakValueMap;

fn drop_elsewhere(map: WeakValueMap<u8, u8>) {
    std::thread::spawn(move || drop(map));
}

fn main() {}
