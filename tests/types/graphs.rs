//! A type may end in a collection of its own kind, as the nodes of a graph do. This is checked by compiling.

use super::collections::{Cache, IdentityMap, IdentitySet, KeyValueMap, List, ValueMap};
use super::*;

fn _node_can_own_a_collection_of_nodes() -> [usize; 6] {
    struct Listing(List<Object<Self>>);
    struct Naming(ValueMap<u32, Object<Self>>);
    struct Caching(Cache<u32, Object<Self>>);
    struct Weighing(IdentityMap<Object<Self>, u32>);
    struct Pairing(KeyValueMap<Object, Object<Self>>);
    struct Linking(IdentitySet<Object<Self>>);

    let child = object(Listing(List::new()));
    [
        Listing(List::from_iter([&child])).0.len(),
        Naming(ValueMap::new()).0.len(),
        Caching(Cache::new(1)).0.len(),
        Weighing(IdentityMap::new()).0.len(),
        Pairing(KeyValueMap::new()).0.len(),
        Linking(IdentitySet::new()).0.len(),
    ]
}
