//! The cache can be made for any value, but stores only those that have a slot.

use std::sync::Arc;

use weakref_collections::SoftCache;

fn read(files: &SoftCache<u32, Vec<u8>>) -> Arc<Vec<u8>> {
    files.get_or_insert_with(1, || Arc::new(Vec::new()))
}

fn main() {}
