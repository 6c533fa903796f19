//! Bounded caches behind one interface. All hash with foldhash, and all hold `Arc`s.

use std::convert::Infallible;
use std::hint::black_box;
use std::sync::Arc;

use quick_cache::Weighter;
use quick_cache::sync::DefaultLifecycle;
use weakref_collections::SoftCache;
use weakref_core::Weakrefable;

use crate::caches::{Foldhash, Object, object};

pub trait Bounded: Sync + 'static {
    /// Gets the key's value, or else stores a new one whose payload is the key. True for a hit.
    fn request(&self, key: u64) -> bool;

    /// Does any bookkeeping that the cache has put off.
    fn settle(&self) {}

    /// Requests the keys from zero up.
    fn fill(&self, keys: u64) {
        (0..keys).for_each(|key| _ = self.request(key));
        self.settle();
    }
}

/// What a value weighs, by its payload.
#[derive(Clone, Copy)]
pub enum Weights {
    Equal,
    /// Powers of two from 1 to 128, each as common as the next, whatever a key's popularity.
    Mixed,
}

impl Weights {
    #[inline]
    pub fn of(self, payload: u64) -> u64 {
        match self {
            Self::Equal => 1,
            Self::Mixed => 1 << (payload % 8),
        }
    }

    /// Room for so many values of the mean weight.
    pub fn capacity(self, values: u64) -> u64 {
        (0..values).map(|payload| self.of(payload)).sum()
    }

    pub fn ours(self, values: u64) -> Ours<Object> {
        let cache = soft_cache::<Object>(self.capacity(values));
        match self {
            Self::Equal => cache,
            Self::Mixed => cache.with_weigher(move |value| self.of(value.0)),
        }
    }

    pub fn moka(self, values: u64) -> Moka {
        let moka = moka::sync::Cache::builder().max_capacity(self.capacity(values));
        let moka = match self {
            Self::Equal => moka,
            Self::Mixed => moka.weigher(move |_, value: &Arc<u64>| self.of(**value) as u32),
        };
        moka.build_with_hasher(Foldhash::default())
    }
}

impl Weighter<u64, Arc<u64>> for Weights {
    #[inline]
    fn weight(&self, _: &u64, value: &Arc<u64>) -> u64 {
        self.of(**value)
    }
}

pub type Ours<V> = SoftCache<u64, V, Foldhash>;

pub fn soft_cache<V: Weakrefable>(capacity: u64) -> Ours<V> {
    SoftCache::with_hasher(capacity, Foldhash::default())
}

impl Bounded for Ours<Object> {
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

    fn settle(&self) {
        self.run_pending_tasks();
    }
}
