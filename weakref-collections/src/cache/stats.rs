//! Counting without having threads write to the same memory.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use weakref_core::seam::{Padded, thread_number};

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
    /// Look-ups that found none.
    pub misses: u64,
    /// Misses whose loader gave a value.
    pub loads: u64,
    /// Values that the cache let go of to stay within its capacity.
    pub evictions: u64,
}

#[derive(Clone, Copy)]
pub(super) enum Event {
    Hit,
    Miss,
    Load,
}

type Counts = [AtomicU64; 3];

/// The first thread to count anything uses `own`, and the stripes are made for a second.
#[derive(Default)]
pub(super) struct Counters {
    first_thread: AtomicU64,
    stripes: OnceLock<Box<[Padded<Counts>; STRIPES]>>,
    own: Counts,
}

impl Counters {
    #[inline]
    pub(super) fn count(&self, event: Event) {
        let thread = thread_number();
        let counts = match self.stripes.get() {
            Some(stripes) => &stripes[thread % STRIPES].0,
            None if self.first_thread.load(Relaxed) == thread as u64 => &self.own,
            None => self.welcome(thread),
        };
        counts[event as usize].fetch_add(1, Relaxed);
    }

    #[cold]
    fn welcome(&self, thread: usize) -> &Counts {
        match self.first_thread.compare_exchange(0, thread as u64, Relaxed, Relaxed) {
            Ok(_) => &self.own,
            Err(_) => &self.stripes.get_or_init(Box::default)[thread % STRIPES].0,
        }
    }

    pub(super) fn stats(&self, evictions: u64) -> CacheStats {
        let total = |event: Event| {
            let stripes = self
                .stripes
                .get()
                .into_iter()
                .flat_map(|stripes| stripes.iter().map(|stripe| &stripe.0));
            stripes.chain([&self.own]).map(|counts| counts[event as usize].load(Relaxed)).sum()
        };
        CacheStats {
            hits: total(Event::Hit),
            misses: total(Event::Miss),
            loads: total(Event::Load),
            evictions,
        }
    }
}
