//! A proxy cannot key a `HashMap`.

use std::collections::HashMap;

use weakref_core::{Proxy, Slotted};

fn remember(map: &mut HashMap<Proxy<Slotted<u8>>, ()>, key: Proxy<Slotted<u8>>) {
    map.insert(key, ());
}

fn main() {}
