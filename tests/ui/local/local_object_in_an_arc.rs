//! The flavours do not mix.

use std::sync::Arc;

#[weakref_core::weakrefable(local)]
struct Image;

fn count(image: &Arc<Image>) -> usize {
    weakref_core::weakref_count(image)
}

fn main() {}
