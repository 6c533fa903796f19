//! A local cache stays on its thread.

use weakref_collections::local::SoftCache;

fn drop_elsewhere(cache: SoftCache<u8, u8>) {
    std::thread::spawn(move || drop(cache));
}

fn main() {}
