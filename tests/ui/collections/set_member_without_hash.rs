use weakref_collections::WeakSet;
use weakref_core::{new, weakrefable};

#[weakrefable]
struct Window {
    width: u32,
}

fn main() {
    WeakSet::new().insert(&new!(Window { width: 80 }));
}
