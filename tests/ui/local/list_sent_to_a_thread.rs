//! A local list stays on its thread.

use weakref_collections::local::WeakList;

fn drop_elsewhere(list: WeakList<u8>) {
    std::thread::spawn(move || drop(list));
}

fn main() {}
