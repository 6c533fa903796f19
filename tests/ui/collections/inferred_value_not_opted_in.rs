//! The error names the ways to opt in.

use std::sync::Arc;

use weakref_collections::WeakValueMap;

struct Image;

fn main() {
    WeakValueMap::new().insert(1, &Arc::new(Image));
}
