//! Bounded caches behind one interface. All hash with foldhash, and all hold `Arc`s.

use std::convert::Infallible;
use std::fmt;
use std::hint::black_box;
use std::sync::Arc;
use std::time::Duration;

use moka::policy::EvictionPolicy;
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

#[derive(Clone, Copy)]
pub enum Policy {
    LeastRecentlyUsed,
    ScanResistant,
}

impl Policy {
    pub const ALL: [Self; 2] = [Self::ScanResistant, Self::LeastRecentlyUsed];
}

impl fmt::Display for Policy {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::LeastRecentlyUsed => "LRU",
            Self::ScanResistant => "scan-resistant",
        })
    }
}

/// Which deadlines a cache's entries have.
#[derive(Clone, Copy)]
pub struct Expiry {
    idle: bool,
    live: bool,
}

impl Expiry {
    /// Longer than any benchmark runs.
    pub const AFTER: Duration = Duration::from_secs(3_600);
    pub const NEVER: Self = Self { idle: false, live: false };
    pub const IDLE: Self = Self { idle: true, live: false };
    pub const LIVE: Self = Self { idle: false, live: true };
    pub const BOTH: Self = Self { idle: true, live: true };

    pub fn set_on<V: Weakrefable>(self, cache: Ours<V>) -> Ours<V> {
        let cache = if self.idle { cache.with_time_to_idle(Self::AFTER) } else { cache };
        if self.live { cache.with_time_to_live(Self::AFTER) } else { cache }
    }

    pub fn moka(self, capacity: u64, eviction: EvictionPolicy) -> Moka {
        let moka = moka::sync::Cache::builder().max_capacity(capacity).eviction_policy(eviction);
        let moka = if self.idle { moka.time_to_idle(Self::AFTER) } else { moka };
        let moka = if self.live { moka.time_to_live(Self::AFTER) } else { moka };
        moka.build_with_hasher(Foldhash::default())
    }
}

pub type Ours<V> = SoftCache<u64, V, Foldhash>;

pub fn soft_cache<V: Weakrefable>(policy: Policy, capacity: u64) -> Ours<V> {
    let cache = SoftCache::with_hasher(capacity, Foldhash::default());
    match policy {
        Policy::LeastRecentlyUsed => cache,
        Policy::ScanResistant => cache,
    }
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
