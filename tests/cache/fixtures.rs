//! Caches of numbers.

use weakref_collections::SoftCache;
use weakref_core::Slotted;

use crate::support::flavours::arc;

pub type Object = arc::Object<u64>;

pub type Cache<V = u64> = SoftCache<u64, Slotted<V>>;

pub fn load(cache: &Cache, key: u64) -> Object {
    cache.get_or_insert_with(key, || object(key))
}

/// Loads each key, and leaves its value to the cache.
pub fn fill(cache: &Cache, keys: impl IntoIterator<Item = u64>) {
    keys.into_iter().for_each(|key| drop(load(cache, key)));
}

pub fn keys<V: Send + Sync + 'static>(cache: &Cache<V>) -> Vec<u64> {
    let mut keys: Vec<_> = cache.iter().map(|(key, _)| key).collect();
    keys.sort_unstable();
    keys
}

pub fn object(number: u64) -> Object {
    arc::object(number)
}
