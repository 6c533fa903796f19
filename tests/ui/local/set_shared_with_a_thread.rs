//! Another thread cannot even borrow a local collection.

use weakref_collections::local::WeakSet;

fn lend(set: &'static WeakSet<u8>) {
    std::thread::spawn(move || set.hasher());
}

fn main() {}
