//! A type that opted in for `Arc` has no slot for the local collections.

use std::rc::Rc;

use weakref_collections::local::WeakValueMap;
use weakref_core::weakrefable;

#[weakrefable]
struct Image;

fn store(map: &WeakValueMap<u8, Image>, image: &Rc<Image>) {
    map.insert(1, image);
}

fn main() {}
