use std::borrow::Borrow;
use std::fmt;
use std::hash::{BuildHasher, Hash, RandomState};
use std::marker::PhantomData;
use std::time::Duration;

use super::BaseValueMap;
use crate::base::bounds::{AsValue, SoftCacheValues};
use crate::cache::{CacheState, CacheStats};
use crate::entry::{BorrowedKey, Half};
use crate::flavour::{Fits, Flavour};
use crate::pointer::Pointer;
use crate::removal::Age;
use crate::table::Table;

/// Making a cache. A plain map's `new` takes no capacity.
impl<K, P: Pointer, W: 'static> BaseValueMap<K, P, RandomState, W, SoftCacheValues> {
    /// Makes a cache that keeps the values of up to `capacity` entries alive.
    ///
    /// It prefers values that are used again to values that are merely new, so that a run of keys which are
    /// each read once does not push out the popular ones.
    ///
    /// ```
    /// use std::sync::Arc;
    /// use weakref_collections::SoftCache;
    /// use weakref_core::Slotted;
    ///
    /// let pages = SoftCache::new(100);
    /// let read = |page: u32| pages.get_or_insert_with(page, || Arc::new(Slotted::new(page)));
    /// for page in 0..1_000 {
    ///     read(if page % 200 < 3 { 0 } else { page });
    /// }
    /// assert!(pages.contains_key(&0)); // although 197 others came after it
    /// ```
    #[must_use]
    pub fn new(capacity: u64) -> Self {
        Self::with_hasher(capacity, RandomState::new())
    }
}

/// What only a cache has.
impl<K, P: Pointer, S, W: 'static> BaseValueMap<K, P, S, W, SoftCacheValues> {
    /// Makes a cache as `new` does, which hashes keys with `hasher`.
    #[must_use]
    pub fn with_hasher(capacity: u64, hasher: S) -> Self {
        Self { table: Table::new(CacheState::new(capacity)), hasher, kind: PhantomData }
    }

    /// Makes the capacity a total of weights, such as bytes, instead of a count.
    ///
    /// A value is weighed, outside every lock, each time the cache starts to keep it. It weighs at
    /// least 1, once for each of its keys, and one that outweighs the whole capacity is not kept. A weigher
    /// that locks its value hangs a caller who holds that lock.
    #[must_use]
    pub fn with_weigher(mut self, weigher: impl Fn(&P::Target) -> u64 + Fits<P::Flavour>) -> Self {
        self.table.retention.weigher = Some(P::Flavour::weigher(weigher));
        self
    }

    /// Lets go of each value that nobody has asked for in this long, as [`release`](Self::release) does.
    ///
    /// A value that is in use elsewhere is still found, so this never leads to a second copy.
    ///
    /// ```
    /// use std::{sync::Arc, time::Duration};
    /// use weakref_collections::SoftCache;
    /// use weakref_core::Slotted;
    ///
    /// let models = SoftCache::new(10).with_time_to_idle(Duration::ZERO);
    /// let in_use = models.get_or_insert_with("small", || Arc::new(Slotted::new(1)));
    /// models.get_or_insert_with("large", || Arc::new(Slotted::new(2)));
    /// assert_eq!((models.get("small"), models.get("large")), (Some(in_use), None));
    /// ```
    #[doc(alias = "expire_after_access")]
    #[must_use]
    pub fn with_time_to_idle(mut self, limit: Duration) -> Self
    where
        P: AsValue<K, W, SoftCacheValues>,
    {
        self.table.set_limit(Age::Idle, limit);
        self
    }

    /// Ends each entry this long after its value was stored. From then on no method gives that value,
    /// even if it is in use elsewhere.
    ///
    /// The entry goes as if it were [removed](Self::remove), with the cause
    /// [`Expired`](crate::RemovalCause::Expired), but a reload that is in progress still stores its value.
    #[doc(alias = "expire_after_write")]
    #[must_use]
    pub fn with_time_to_live(mut self, limit: Duration) -> Self
    where
        P: AsValue<K, W, SoftCacheValues>,
    {
        self.table.set_limit(Age::Expired, limit);
        self
    }

    /// Has the cache take the time from `clock`, as in a test or in a browser. The default clock counts the
    /// time for which the machine sleeps, and ignores changes to the date.
    ///
    /// `clock` gives the time since any fixed moment. If it steps back, the cache's time stands still
    /// until it has caught up. It runs with no lock held, must not use the cache, and is never called if
    /// there is no time limit.
    #[must_use]
    pub fn with_clock(mut self, clock: impl Fn() -> Duration + Fits<P::Flavour>) -> Self {
        self.table.retention.set_clock(P::Flavour::function(clock, |clock, ()| clock()));
        self
    }

    /// The limit on [`weight`](Self::weight).
    #[must_use]
    pub fn capacity(&self) -> u64 {
        self.table.retention.capacity()
    }

    /// Changes the capacity, and at once evicts what no longer fits.
    pub fn set_capacity(&self, capacity: u64)
    where
        P: AsValue<K, W, SoftCacheValues>,
    {
        self.table.set_capacity(capacity);
    }

    /// The number, or total weight, of the entries whose values the cache is keeping alive. That includes what
    /// has expired and is yet to be [freed](Self::expire).
    #[must_use]
    pub fn weight(&self) -> u64 {
        self.table.retention.weight()
    }

    /// The hits, misses, loads, evictions and expirations so far.
    #[must_use]
    pub fn stats(&self) -> CacheStats {
        self.table.retention.stats()
    }

    /// Lets go of every value, as when memory is short. Those in use elsewhere are still found.
    pub fn release_all(&self)
    where
        P: AsValue<K, W, SoftCacheValues>,
    {
        self.table.release_all();
    }
}

/// What only a cache does with its entries.
impl<K: Hash + Eq + Fits<P::Flavour>, P: Pointer, S: BuildHasher, W: 'static>
    BaseValueMap<K, P, S, W, SoftCacheValues>
{
    /// Lets go of the value for `key`, and tells whether the cache was holding it under that key.
    /// If it is in use elsewhere, it is still found.
    pub fn release<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
        P: AsValue<K, W, SoftCacheValues>,
    {
        self.table.release(BorrowedKey::new(key, &self.hasher))
    }

    /// Frees everything that has expired. It costs nothing if nothing has.
    ///
    /// There is no background thread. Other calls each free a little, so call this from time to time if
    /// the cache may go unused while it holds something that should be closed.
    #[doc(alias = "run_pending_tasks")]
    pub fn expire(&self)
    where
        P: AsValue<K, W, SoftCacheValues>,
    {
        self.table.expire();
    }

    /// Like [`get`](Self::get), but it does not count as a use, a hit or a miss.
    pub fn peek<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<P>
    where
        K: Borrow<Q>,
        P: AsValue<K, W, SoftCacheValues>,
    {
        self.table.read(BorrowedKey::new(key, &self.hasher), |_, value| value.copy())
    }
}

impl<K, P: Pointer, S, W: 'static> fmt::Debug for BaseValueMap<K, P, S, W, SoftCacheValues> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SoftCache")
            .field("capacity", &self.capacity())
            .field("weight", &self.weight())
            .field("stats", &self.stats())
            .finish_non_exhaustive()
    }
}
