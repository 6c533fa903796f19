mod holds;
mod marks;
mod policy;
mod queues;
mod stats;

use std::borrow::Borrow;
use std::fmt;
use std::hash::{BuildHasher, Hash, RandomState};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use weakref_core::Weakrefable;
use weakref_core::hook::postpone;

use self::holds::{Holds, Use};
pub use self::stats::CacheStats;
use crate::removal::RemovalCause;
use crate::shard::Keep;
use crate::shard::half::{Copied, Owned, Weakly};
use crate::shard::probe::{BorrowedKey, OwnedKey};
use crate::table::Table;
use crate::table::iter::Entries;
use crate::threaded::iter::Iter;

/// A [`WeakValueMap`](crate::WeakValueMap) that also keeps its recently used values alive, up to a
/// count or weight.
///
/// Eviction only lets go of a value. One that is in use elsewhere is still found, so no key ever
/// has two live copies. It needs the `soft-cache` feature.
///
/// The capacity bounds the values that the cache holds, not the keys: any number of keys can name
/// one value, which counts once and is held while any of them is recent. A panic in the destructor
/// of a value that the cache lets go of goes to the
/// [unraisable hook](weakref_core::set_unraisable_hook).
///
/// ```
/// use std::sync::Arc;
/// use weakref_collections::SoftCache;
/// use weakref_core::Slotted;
///
/// let squares = SoftCache::new(1);
/// let square = |n: u32| squares.get_or_insert_with(n, || Arc::new(Slotted::new(n * n)));
///
/// let in_use = square(2);
/// square(3);
/// square(4);
/// assert!(squares.get(&4).is_some()); // recent
/// assert!(squares.get(&2).is_some()); // evicted, but in use
/// assert!(squares.get(&3).is_none());
/// ```
pub struct SoftCache<K, V: ?Sized, S = RandomState> {
    table: holds::Entries<K, V>,
    hasher: S,
    holds: Holds<V>,
}

impl<K, V: ?Sized> SoftCache<K, V> {
    /// Makes a cache that keeps up to `capacity` values alive, and lets go of the least recently
    /// used first. Most programs do better [`with_scan_resistance`](Self::with_scan_resistance).
    #[must_use]
    pub fn new(capacity: u64) -> Self {
        Self::with_hasher(capacity, RandomState::new())
    }
}

impl<K, V: ?Sized, S> SoftCache<K, V, S> {
    /// Like [`new`](Self::new), hashing keys with `hasher`.
    #[must_use]
    pub fn with_hasher(capacity: u64, hasher: S) -> Self {
        Self { table: Table::new(), hasher, holds: Holds::new(capacity) }
    }

    /// Prefers values that are used again to values that are merely new, so that a run of keys which
    /// are each read once does not push out the popular ones.
    ///
    /// The policy is S3-FIFO. It usually hits more often than the default, and its hits do not wait
    /// for each other. The order of eviction is unspecified.
    ///
    /// ```
    /// use std::sync::Arc;
    /// use weakref_collections::SoftCache;
    /// use weakref_core::Slotted;
    ///
    /// let pages = SoftCache::new(100).with_scan_resistance();
    /// for number in [0, 0].into_iter().chain(1..1_000) {
    ///     pages.get_or_insert_with(number, || Arc::new(Slotted::new(number)));
    /// }
    /// assert!(pages.contains_key(&0));
    /// ```
    #[must_use]
    pub fn with_scan_resistance(mut self) -> Self {
        self.holds.resist_scans();
        self
    }

    /// Makes the capacity a total of weights, such as bytes, instead of a count.
    ///
    /// A value is weighed, outside every lock, each time the cache starts to keep it. It weighs at
    /// least 1, and one that outweighs the whole capacity is not kept.
    #[must_use]
    pub fn with_weigher(mut self, weigher: impl Fn(&V) -> u64 + Send + Sync + 'static) -> Self {
        self.holds.weigher = Some(Box::new(weigher));
        self
    }

    /// The limit on [`weight`](Self::weight).
    #[must_use]
    pub fn capacity(&self) -> u64 {
        self.holds.capacity()
    }

    /// Changes the capacity, and at once evicts what no longer fits.
    pub fn set_capacity(&self, capacity: u64) {
        self.holds.set_capacity(capacity);
    }

    /// The number, or total weight, of the values that the cache is keeping alive.
    #[must_use]
    pub fn weight(&self) -> u64 {
        self.holds.weight()
    }

    /// The hits, misses, loads and evictions so far.
    #[must_use]
    pub fn stats(&self) -> CacheStats {
        self.holds.stats()
    }

    /// Lets go of every value, as when memory is short. Those in use elsewhere are still found.
    pub fn release_all(&self) {
        self.holds.release_all();
    }

    fn using(&self) -> Use<'_, K, V> {
        Use::new(&self.table, &self.holds)
    }
}

impl<K: Hash + Eq + Send + Sync + 'static, V: ?Sized, S: BuildHasher> SoftCache<K, V, S> {
    /// Has `listener` called once for each entry that leaves, as
    /// [`WeakValueMap::with_listener`](crate::WeakValueMap::with_listener) does.
    ///
    /// An evicted value's entry leaves when the value is dropped, so its cause is
    /// [`Died`](RemovalCause::Died). That is at once unless the value is in use elsewhere.
    #[must_use]
    pub fn with_listener(
        mut self,
        listener: impl Fn(K, RemovalCause) + Send + Sync + 'static,
    ) -> Self
    where
        V: Weakrefable,
    {
        let call = Box::new(move |key: Owned<K>, _, cause| listener(key.0, cause));
        self.table.set_listener(call, Some(Weakly::clone));
        self
    }

    /// Makes every load also wait until the key's previous value is wholly destroyed. See
    /// [`WeakValueMap::with_exclusive_loading`](crate::WeakValueMap::with_exclusive_loading).
    #[must_use]
    pub fn with_exclusive_loading(mut self) -> Self
    where
        V: Weakrefable,
    {
        self.table.load_exclusively();
        self
    }

    /// The value for `key`, if the cache or anyone else is keeping it alive.
    #[inline]
    pub fn get<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<Arc<V>>
    where
        K: Borrow<Q>,
        V: Weakrefable,
    {
        self.using().get(BorrowedKey::new(key, &self.hasher))
    }

    /// Like [`get`](Self::get), but it does not count as a use, a hit or a miss.
    pub fn peek<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<Arc<V>>
    where
        K: Borrow<Q>,
        V: Weakrefable,
    {
        self.table.get(BorrowedKey::new(key, &self.hasher))
    }

    /// Whether `key` has a live value. This does not count as a use.
    pub fn contains_key<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
        V: Weakrefable,
    {
        self.table.contains(BorrowedKey::new(key, &self.hasher))
    }

    /// Stores `value` under `key`, and gives the live value that was there. The cache lets go of that
    /// one, unless another recent key names it.
    pub fn insert(&self, key: K, value: &Arc<V>) -> Option<Arc<V>>
    where
        V: Weakrefable,
    {
        let key = OwnedKey::new(key, &self.hasher);
        let (token, replaced) =
            self.table.insert_and_locate(key, Weakly::incoming(value), Keep::FirstKey);
        let replaced = replaced.map(|replaced| self.holds.release(replaced));
        self.holds.keep(&self.table, token, value);
        replaced?.into_value()
    }

    /// Removes the entry for `key`, and gives its live value. The cache lets go of the value, unless
    /// another recent key names it.
    pub fn remove<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<Arc<V>>
    where
        K: Borrow<Q>,
        V: Weakrefable,
    {
        self.holds.release(self.table.remove(BorrowedKey::new(key, &self.hasher))?).into_value()
    }

    /// Removes the entry for `key` if `test` accepts its value, and gives that value.
    ///
    /// `test` runs at most once, with no lock held. If the key is given another value meanwhile, nothing
    /// is removed.
    pub fn remove_if<Q: Hash + Eq + ?Sized>(
        &self,
        key: &Q,
        test: impl FnOnce(&Arc<V>) -> bool,
    ) -> Option<Arc<V>>
    where
        K: Borrow<Q>,
        V: Weakrefable,
    {
        self.holds
            .release(self.table.remove_if(BorrowedKey::new(key, &self.hasher), test)?)
            .into_value()
    }

    /// Removes the entry for `key` as [`remove`](Self::remove) does, and also keeps a load of it that
    /// is in progress from storing its value.
    ///
    /// The rules are those of [`WeakValueMap::invalidate`](crate::WeakValueMap::invalidate).
    pub fn invalidate<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<Arc<V>>
    where
        K: Borrow<Q>,
        V: Weakrefable,
    {
        self.holds.release(self.table.invalidate(BorrowedKey::new(key, &self.hasher))?).into_value()
    }

    /// Does what [`invalidate`](Self::invalidate) does, for every key.
    pub fn invalidate_all(&self)
    where
        V: Weakrefable,
    {
        self.table.empty(true, |removed| drop(self.holds.release(removed)));
    }

    /// Removes every entry and lets go of every value.
    pub fn clear(&self)
    where
        V: Weakrefable,
    {
        self.table.empty(false, |removed| drop(self.holds.release(removed)));
    }

    /// The number of entries whose values are alive, whoever is keeping them so.
    #[must_use]
    pub fn len(&self) -> usize
    where
        V: Weakrefable,
    {
        self.table.len()
    }

    /// Whether there is no live value.
    #[must_use]
    pub fn is_empty(&self) -> bool
    where
        V: Weakrefable,
    {
        self.table.is_empty()
    }
}

// Declared here so that the documentation lists the basic methods first.
mod loading;

impl<K: Clone + Send + Sync + 'static, V: ?Sized, S> SoftCache<K, V, S> {
    /// Iterates over the live entries, held or not. This does not count as a use.
    pub fn iter(&self) -> Iter<'_, (K, Arc<V>)>
    where
        V: Weakrefable,
    {
        Iter(self.table.iter::<Entries>())
    }

    /// Removes the live entries for which `keep` is false. It runs outside every lock.
    pub fn retain(&self, mut keep: impl FnMut(&K, &Arc<V>) -> bool)
    where
        V: Weakrefable,
    {
        let release = |removed| drop(self.holds.release(removed));
        for entry in self.table.extract_copies(|key, value| !keep(key, value), release) {
            postpone(move || drop(entry));
        }
    }
}

impl<'a, K: Clone + Send + Sync + 'static, V: Weakrefable + ?Sized, S> IntoIterator
    for &'a SoftCache<K, V, S>
{
    type Item = (K, Arc<V>);
    type IntoIter = Iter<'a, (K, Arc<V>)>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

// The weigher runs while the cache is whole.
impl<K, V: ?Sized, S: UnwindSafe> UnwindSafe for SoftCache<K, V, S> {}
impl<K, V: ?Sized, S: RefUnwindSafe> RefUnwindSafe for SoftCache<K, V, S> {}

impl<K, V: ?Sized, S> fmt::Debug for SoftCache<K, V, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SoftCache")
            .field("capacity", &self.capacity())
            .field("weight", &self.weight())
            .field("stats", &self.stats())
            .finish_non_exhaustive()
    }
}
