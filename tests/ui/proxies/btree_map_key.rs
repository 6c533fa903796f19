//! A proxy cannot key a `BTreeMap`.

use std::collections::BTreeMap;

use weakref_core::{Proxy, Slotted};

fn remember(map: &mut BTreeMap<Proxy<Slotted<u8>>, ()>, key: Proxy<Slotted<u8>>) {
    map.insert(key, ());
}

fn main() {}
