//! A shared slot would not die with the object.

use std::sync::Arc;

use weakref_core::{Slot, Weakrefable};

#[derive(Weakrefable)]
struct Image {
    __weakref__: Arc<Slot>,
}

fn main() {}
