//! The strong holds on recently used values. Nothing here drops one: they go back to the caller.

use std::hash::{BuildHasherDefault, Hasher};
use std::iter;
use std::sync::Arc;

use lru::LruCache;

use crate::table::mix;

type Lru<V> = LruCache<usize, (Arc<V>, u64), BuildHasherDefault<AddressHasher>>;

/// Keyed by address, so that none of the user's code runs under the cache's lock.
pub(super) struct Recent<V: ?Sized> {
    /// Made on first use, since even an empty one allocates.
    values: Option<Lru<V>>,
    weight: u64,
}

fn address<V: ?Sized>(value: &Arc<V>) -> usize {
    Arc::as_ptr(value).addr()
}

impl<V: ?Sized> Recent<V> {
    pub(super) fn new() -> Self {
        Self { values: None, weight: 0 }
    }

    pub(super) fn weight(&self) -> u64 {
        self.weight
    }

    /// False if the value is not held.
    pub(super) fn promote(&mut self, value: &Arc<V>) -> bool {
        self.values.as_mut().is_some_and(|values| values.get(&address(value)).is_some())
    }

    /// Gives the values that had to go. One that could never fit pushes out none.
    pub(super) fn admit(&mut self, value: &Arc<V>, weight: u64, capacity: u64) -> Vec<Arc<V>> {
        let mut evicted = Vec::new();
        if self.promote(value) || weight > capacity {
            return evicted;
        }
        let values = self
            .values
            .get_or_insert_with(|| Lru::unbounded_with_hasher(BuildHasherDefault::new()));
        while self.weight > capacity - weight {
            let Some((_, (oldest, its_weight))) = values.pop_lru() else { break };
            self.weight -= its_weight;
            evicted.push(oldest);
        }
        values.put(address(value), (Arc::clone(value), weight));
        self.weight += weight;
        evicted
    }

    pub(super) fn release(&mut self, value: &Arc<V>) -> Option<Arc<V>> {
        let (held, weight) = self.values.as_mut()?.pop(&address(value))?;
        self.weight -= weight;
        Some(held)
    }
}

impl<V: ?Sized> Drop for Recent<V> {
    /// If one value's destructor panics, a `Vec` drops the rest, where the list would leak them.
    fn drop(&mut self) {
        drop(iter::from_fn(|| self.values.as_mut()?.pop_lru()).collect::<Vec<_>>());
    }
}

#[derive(Default)]
struct AddressHasher(u64);

impl Hasher for AddressHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_usize(byte.into()));
    }

    #[inline]
    fn write_usize(&mut self, address: usize) {
        self.0 = mix(self.0 ^ address as u64);
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }
}
