//! A `Mutex` has no slot, even if what it guards has one.

use std::sync::{Arc, Mutex};

use weakref_core::{Ref, weakrefable};

#[weakrefable]
#[derive(Default)]
struct Image;

fn main() {
    let _ = Ref::new(&Arc::new(Mutex::new(Image::default())));
}
