//! An iterator reads its local collection, even if its items could be sent.

use weakref_collections::local::Iter;

fn count_elsewhere(keys: Iter<'static, u8>) {
    std::thread::spawn(move || keys.count());
}

fn main() {}
