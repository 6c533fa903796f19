//! A struct must opt in before it can be weakly referenced.

use std::sync::Arc;

use weakref_core::Ref;

struct Image;

fn main() {
    let _ = Ref::new(&Arc::new(Image));
}
