//! Bounded caches behind one interface. All hash with foldhash, and all hold `Arc`s.

use std::convert::Infallible;
use std::hint::black_box;
use std::sync::Arc;

use quick_cache::Weighter;
use quick_cache::sync::DefaultLifecycle;
use weakref_collections::SoftCache;

use crate::caches::{Foldhash, Object, object};

pub trait Bounded: Sync + 'static {
    /// Gets the key's value, or else stores a new one whose payload is the key. True for a hit.
    fn request(&self, key: u64) -> bool;
}

#[derive(Clone, Copy)]
pub enum Policy {
    LeastRecentlyUsed,
    ScanResistant,
}

pub fn soft_cache(policy: Policy, capacity: u64) -> SoftCache<u64, Object, Foldhash> {
    let cache = SoftCache::with_hasher(capacity, Foldhash::default());
    match policy {
        Policy::LeastRecentlyUsed => cache,
        Policy::ScanResistant => cache.with_scan_resistance(),
    }
}

impl Bounded for SoftCache<u64, Object, Foldhash> {
    #[inline]
    fn request(&self, key: u64) -> bool {
        let mut hit = true;
        black_box(self.get_or_insert_with(key, || {
            hit = false;
            object(key)
        }));
        hit
    }
}

pub type Quick<W> = quick_cache::sync::Cache<u64, Arc<u64>, W, Foldhash>;

pub trait Weigher: Weighter<u64, Arc<u64>> + Clone + Send + Sync + 'static {}
impl<W: Weighter<u64, Arc<u64>> + Clone + Send + Sync + 'static> Weigher for W {}

/// `values` is how many are expected to fit in `capacity`.
pub fn quick<W: Weigher>(values: u64, capacity: u64, weigher: W) -> Quick<W> {
    Quick::with(
        values as usize,
        capacity,
        weigher,
        Foldhash::default(),
        DefaultLifecycle::default(),
    )
}

/// Like ours, it runs one loader for each key.
impl<W: Weigher> Bounded for Quick<W> {
    #[inline]
    fn request(&self, key: u64) -> bool {
        let mut hit = true;
        let Ok(value) = self.get_or_insert_with(&key, || {
            hit = false;
            Ok::<_, Infallible>(Arc::new(key))
        });
        black_box(value);
        hit
    }
}

/// It locks less on a miss, but two threads may load one key.
pub struct GetThenInsert<W>(pub Quick<W>);

impl<W: Weigher> Bounded for GetThenInsert<W> {
    #[inline]
    fn request(&self, key: u64) -> bool {
        let found = self.0.get(&key);
        let hit = found.is_some();
        black_box(found.unwrap_or_else(|| {
            let value = Arc::new(key);
            self.0.insert(key, Arc::clone(&value));
            value
        }));
        hit
    }
}

pub type Moka = moka::sync::Cache<u64, Arc<u64>, Foldhash>;

/// `get_with` would allocate a copy of the key, even for a hit.
impl Bounded for Moka {
    #[inline]
    fn request(&self, key: u64) -> bool {
        let mut hit = true;
        black_box(self.get_with_by_ref(&key, || {
            hit = false;
            Arc::new(key)
        }));
        hit
    }
}
