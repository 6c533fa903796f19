mod recent;

use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash, RandomState};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;
use std::{fmt, mem};

use recent::Recent;
use weakref_core::Weakrefable;

use crate::WeakValueMap;
use crate::common::infallible;
use crate::sync::{Mutex, lock};

type Weigher<V> = Box<dyn Fn(&V) -> u64 + Send + Sync>;

/// A [`WeakValueMap`] that also keeps its most recently used values alive, up to a count or weight.
///
/// Eviction only lets go of a value. One that is in use elsewhere is still found, so no key ever
/// has two live copies. It needs the `soft-cache` feature.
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
    map: WeakValueMap<K, V, S>,
    state: Mutex<State<V>>,
    capacity: u64,
    weigher: Option<Weigher<V>>,
}

struct State<V: ?Sized> {
    recent: Recent<V>,
    stats: CacheStats,
}

/// What a [`SoftCache`] has counted since it was made.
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
}

impl<K, V: ?Sized> SoftCache<K, V> {
    /// Makes a cache that keeps up to `capacity` values alive.
    #[must_use]
    pub fn new(capacity: u64) -> Self {
        Self::with_hasher(capacity, RandomState::new())
    }
}

impl<K, V: ?Sized, S> SoftCache<K, V, S> {
    /// Like [`new`](Self::new), hashing keys with `hasher`.
    #[must_use]
    pub fn with_hasher(capacity: u64, hasher: S) -> Self {
        let state = Mutex::new(State { recent: Recent::new(), stats: CacheStats::default() });
        Self { map: WeakValueMap::with_hasher(hasher), state, capacity, weigher: None }
    }

    /// Makes the capacity a total of weights, such as bytes, instead of a count.
    ///
    /// A value is weighed, outside every lock, each time the cache starts to keep it. It weighs at
    /// least 1, and one that outweighs the whole capacity is not kept.
    #[must_use]
    pub fn with_weigher(mut self, weigher: impl Fn(&V) -> u64 + Send + Sync + 'static) -> Self {
        self.weigher = Some(Box::new(weigher));
        self
    }

    /// The limit on [`weight`](Self::weight).
    #[must_use]
    pub fn capacity(&self) -> u64 {
        self.capacity
    }

    /// The number, or total weight, of the values that the cache is keeping alive.
    #[must_use]
    pub fn weight(&self) -> u64 {
        lock(&self.state).recent.weight()
    }

    /// The hits, misses and loads so far.
    #[must_use]
    pub fn stats(&self) -> CacheStats {
        lock(&self.state).stats
    }

    /// Lets go of every value, as when memory is short. Those in use elsewhere are still found.
    pub fn release_all(&self) {
        let released = mem::replace(&mut lock(&self.state).recent, Recent::new());
        drop(released);
    }

    /// Counts a use of `value`, and makes it the most recent.
    fn touch(&self, value: &Arc<V>, count: impl FnOnce(&mut CacheStats)) {
        let mut state = lock(&self.state);
        count(&mut state.stats);
        let mut weight = 1;
        if let Some(weigher) = &self.weigher {
            if state.recent.promote(value) {
                return;
            }
            drop(state);
            weight = weigher(value).max(1);
            state = lock(&self.state);
        }
        let evicted = state.recent.admit(value, weight, self.capacity);
        drop(state);
        drop(evicted);
    }

    fn release(&self, value: &Arc<V>) {
        let released = lock(&self.state).recent.release(value);
        drop(released);
    }

    fn count_miss(&self) {
        lock(&self.state).stats.misses += 1;
    }

    fn touch_after_load(&self, value: &Arc<V>, loader_ran: bool) {
        self.touch(value, |stats| {
            *if loader_ran { &mut stats.loads } else { &mut stats.hits } += 1
        });
    }
}

impl<K, V, S> SoftCache<K, V, S>
where
    K: Hash + Eq + Send + Sync + 'static,
    V: Weakrefable + ?Sized,
    S: BuildHasher,
{
    /// The value for `key`, if the cache or anyone else is keeping it alive.
    pub fn get<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<Arc<V>>
    where
        K: Borrow<Q>,
    {
        let value = self.map.get(key);
        match &value {
            Some(value) => self.touch(value, |stats| stats.hits += 1),
            None => self.count_miss(),
        }
        value
    }

    /// Whether `key` has a live value. This does not count as a use.
    pub fn contains_key<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.map.contains_key(key)
    }

    /// Stores `value` under `key`, and lets go of and gives the live value that was there.
    pub fn insert(&self, key: K, value: &Arc<V>) -> Option<Arc<V>> {
        let replaced = self.map.insert(key, value).inspect(|replaced| self.release(replaced));
        self.touch(value, |_| ());
        replaced
    }

    /// Removes the entry for `key`, and lets go of and gives its live value.
    pub fn remove<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<Arc<V>>
    where
        K: Borrow<Q>,
    {
        self.map.remove(key).inspect(|removed| self.release(removed))
    }

    /// See [`WeakValueMap::get_or_insert_with`].
    pub fn get_or_insert_with(&self, key: K, load: impl FnOnce() -> Arc<V>) -> Arc<V> {
        infallible(self.try_get_or_insert_with(key, || Ok(load())))
    }

    /// See [`WeakValueMap::try_get_or_insert_with`].
    ///
    /// # Errors
    ///
    /// This call's own loader's error.
    pub fn try_get_or_insert_with<E>(
        &self,
        key: K,
        load: impl FnOnce() -> Result<Arc<V>, E>,
    ) -> Result<Arc<V>, E> {
        let mut loader_ran = false;
        let value = self.map.try_get_or_insert_with(key, || {
            loader_ran = true;
            self.count_miss();
            load()
        })?;
        self.touch_after_load(&value, loader_ran);
        Ok(value)
    }

    /// See [`WeakValueMap::get_or_insert_async`].
    pub async fn get_or_insert_async(
        &self,
        key: K,
        load: impl IntoFuture<Output = Arc<V>>,
    ) -> Arc<V> {
        infallible(self.try_get_or_insert_async(key, async { Ok(load.await) }).await)
    }

    /// See [`WeakValueMap::try_get_or_insert_async`].
    ///
    /// # Errors
    ///
    /// This call's own loader's error.
    pub async fn try_get_or_insert_async<E>(
        &self,
        key: K,
        load: impl IntoFuture<Output = Result<Arc<V>, E>>,
    ) -> Result<Arc<V>, E> {
        let mut loader_ran = false;
        let load = async {
            loader_ran = true;
            self.count_miss();
            load.await
        };
        let value = self.map.try_get_or_insert_async(key, load).await?;
        self.touch_after_load(&value, loader_ran);
        Ok(value)
    }

    /// The number of live values, whoever is keeping them alive.
    #[must_use]
    pub fn len(&self) -> usize {
        self.map.len()
    }

    /// Whether there is no live value.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.map.is_empty()
    }

    /// Removes every entry and lets go of every value.
    pub fn clear(&self) {
        self.map.clear();
        self.release_all();
    }
}

// The weigher runs while the cache is whole.
impl<K, V: ?Sized, S: UnwindSafe> UnwindSafe for SoftCache<K, V, S> {}
impl<K, V: ?Sized, S: RefUnwindSafe> RefUnwindSafe for SoftCache<K, V, S> {}

impl<K, V: ?Sized, S> fmt::Debug for SoftCache<K, V, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SoftCache")
            .field("capacity", &self.capacity)
            .field("weight", &self.weight())
            .field("stats", &self.stats())
            .finish_non_exhaustive()
    }
}
