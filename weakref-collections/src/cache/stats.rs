//! Counting without having threads write to the same memory.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use weakref_core::seam::{Padded, thread_number};

use crate::load::Event;

const STRIPES: usize = 16;

/// What a [`SoftCache`](crate::SoftCache) has counted since it was made.
///
/// ```
/// use std::sync::Arc;
/// use weakref_collections::SoftCache;
/// use weakref_core::Slotted;
///
/// let cache = SoftCache::new(10);
/// for _ in 0..3 {
///     cache.get_or_insert_with("answer", || Arc::new(Slotted::new(42)));
/// }
/// let stats = cache.stats();
/// assert_eq!((stats.hits, stats.misses, stats.loads), (2, 1, 1));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CacheStats {
    /// Look-ups that found a live value, at once or by waiting for another caller's loader.
    pub hits: u64,
    /// Every other look-up, also one that was cancelled or that panicked while it waited.
    pub misses: u64,
    /// Loaders that gave a value, after a miss or in a reload.
    pub loads: u64,
    /// Entries that the cache let go of to stay within its capacity.
    pub evictions: u64,
    /// Entries that reached their time to live, and those that the cache let go of for being idle.
    pub expirations: u64,
}

type Counts = [AtomicU64; 3];

/// The first thread to come owns a stripe for good, and so counts with no read-modify-write.
#[derive(Default)]
struct Stripe {
    owner: AtomicUsize,
    of_owner: Counts,
    of_others: Counts,
}

/// The stripes are made when a second thread counts.
#[derive(Default)]
pub(crate) struct Counters {
    stripes: OnceLock<Box<[Padded<Stripe>; STRIPES]>>,
    first: Stripe,
}

impl Counters {
    #[inline]
    fn stripe(&self, thread: usize) -> &Stripe {
        self.stripes.get().map_or(&self.first, |stripes| &stripes[thread % STRIPES].0)
    }

    #[inline]
    pub(crate) fn count(&self, event: Event) {
        let thread = thread_number();
        let stripe = self.stripe(thread);
        if stripe.owner.load(Relaxed) != thread {
            return self.count_as_other(thread, event);
        }
        let count = &stripe.of_owner[event as usize];
        count.store(count.load(Relaxed) + 1, Relaxed);
    }

    #[inline(never)]
    fn count_as_other(&self, thread: usize, event: Event) {
        let owner = &self.stripe(thread).owner;
        if owner.load(Relaxed) != 0 || owner.compare_exchange(0, thread, Relaxed, Relaxed).is_err()
        {
            self.stripes.get_or_init(Box::default);
        }
        self.stripe(thread).of_others[event as usize].fetch_add(1, Relaxed);
    }

    pub(super) fn stats(&self, evictions: u64, expirations: u64) -> CacheStats {
        let total = |event: Event| {
            let stripes = self.stripes.get().into_iter().flat_map(|stripes| stripes.iter());
            let stripes = stripes.map(|stripe| &stripe.0).chain([&self.first]);
            let counts = stripes.flat_map(|stripe| [&stripe.of_owner, &stripe.of_others]);
            counts.map(|counts| counts[event as usize].load(Relaxed)).sum()
        };
        let [hits, misses, loads] = [Event::Hit, Event::Miss, Event::Load].map(total);
        CacheStats { hits, misses, loads, evictions, expirations }
    }
}
