//! Caches with time limits.

use std::hint::black_box;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use fastrand::Rng;
use weakref_core::Weakrefable;

use crate::bounded::{Moka, Ours, soft_cache};
use crate::caches::{Foldhash, Object, object};

/// Which deadlines a cache's entries have.
#[derive(Clone, Copy, PartialEq)]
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
    pub const EACH: [(Self, &str); 2] =
        [(Self::IDLE, "time to idle"), (Self::LIVE, "time to live")];

    pub fn set_on<V: Weakrefable>(self, cache: Ours<V>) -> Ours<V> {
        let cache = if self.idle { cache.with_time_to_idle(Self::AFTER) } else { cache };
        if self.live { cache.with_time_to_live(Self::AFTER) } else { cache }
    }

    pub fn moka(self, capacity: u64) -> Moka {
        let moka = moka::sync::Cache::builder().max_capacity(capacity);
        let moka = if self.idle { moka.time_to_idle(Self::AFTER) } else { moka };
        let moka = if self.live { moka.time_to_live(Self::AFTER) } else { moka };
        moka.build_with_hasher(Foldhash::default())
    }
}

/// A cache in which one value leaves for each that is loaded: by expiry, or with no limit by eviction.
pub struct Turnover {
    cache: Ours<Object>,
    /// The clock follows this, so that values fall due at the same rate on any machine.
    loads: Arc<AtomicU64>,
    rng: Rng,
}

impl Turnover {
    pub const HITS_FOR_A_LOAD: u64 = 9;
    /// The time limit lasts for this many loads.
    const LIFETIME: u64 = 10_000;
    /// Hits go to this many of the newest keys.
    const RECENT: u64 = 500;

    /// It is in its steady state.
    pub fn new(expiry: Expiry) -> Self {
        let loads = Arc::new(AtomicU64::new(0));
        let cache = if expiry == Expiry::NEVER {
            soft_cache(Self::LIFETIME)
        } else {
            let loads = Arc::clone(&loads);
            expiry.set_on(soft_cache(2 * Self::LIFETIME)).with_clock(move || {
                // So that it costs what a real clock does.
                black_box(Instant::now());
                let tick = Expiry::AFTER.as_millis() as u64 / Self::LIFETIME;
                Duration::from_millis(loads.load(Relaxed) * tick)
            })
        };
        let mut turnover = Self { cache, loads, rng: Rng::with_seed(0) };
        (0..Self::RECENT).for_each(|_| turnover.load());
        let mut hits = 0;
        for _ in 0..3 * Self::LIFETIME {
            turnover.load();
            hits += turnover.look_up();
        }
        assert!(hits * 100 >= 99 * 3 * Self::LIFETIME * Self::HITS_FOR_A_LOAD, "only {hits} hits");
        turnover
    }

    #[inline]
    pub fn load(&mut self) {
        let key = self.loads.load(Relaxed);
        self.loads.store(key + 1, Relaxed);
        black_box(self.cache.get_or_insert_with(key, || object(key)));
    }

    /// Makes the look-ups that go with one load, and tells how many were hits.
    #[inline]
    pub fn look_up(&mut self) -> u64 {
        let loads = self.loads.load(Relaxed);
        let hit = |_| {
            let key = self.rng.u64(loads - Self::RECENT..loads);
            u64::from(black_box(self.cache.get(&key)).is_some())
        };
        (0..Self::HITS_FOR_A_LOAD).map(hit).sum()
    }
}
