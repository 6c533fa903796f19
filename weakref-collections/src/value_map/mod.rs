use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash, RandomState};
use std::sync::{Arc, Weak};

use weakref_core::{Ref, Weakrefable};

use crate::common::{basics, collect_from, iterate_and_print};
use crate::probe::is_weak_of;
use crate::removal::Listener;
use crate::table::{Keep, KeyHash, Owned, Slots, Table};
use crate::{Iter, RemovalCause};

/// A map that holds its values weakly: an entry goes, key and all, when its value is dropped.
///
/// It is the cache that shares what is in use and keeps nothing else.
///
/// ```
/// use std::sync::Arc;
/// use weakref_collections::WeakValueMap;
/// use weakref_core::weakrefable;
///
/// #[weakrefable]
/// struct Font {
///     size: u32,
/// }
///
/// let fonts = WeakValueMap::new();
/// let body = fonts.get_or_insert_with("body", || weakref_core::new!(Font { size: 11 }));
/// assert!(Arc::ptr_eq(&fonts.get("body").unwrap(), &body));
///
/// drop(body);
/// assert!(fonts.is_empty());
/// ```
pub struct WeakValueMap<K, V: ?Sized, S = RandomState> {
    table: Table<Owned<K>, Weak<V>>,
    hasher: S,
}

/// Python's name for [`WeakValueMap`].
pub type WeakValueDictionary<K, V, S = RandomState> = WeakValueMap<K, V, S>;

basics!(WeakValueMap<K, V: ?Sized> where [K: Send + Sync + 'static, V: Weakrefable]);

impl<K, V, S> WeakValueMap<K, V, S>
where
    K: Hash + Eq + Send + Sync + 'static,
    V: Weakrefable + ?Sized,
    S: BuildHasher,
{
    #[inline]
    fn hash<Q: Hash + ?Sized>(&self, key: &Q) -> KeyHash {
        KeyHash::new(self.hasher.hash_one(key))
    }

    /// The value for `key`, if it is alive.
    #[inline]
    pub fn get<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<Arc<V>>
    where
        K: Borrow<Q>,
    {
        self.table.read(
            self.hash(key),
            |stored| stored.0.borrow() == key,
            |_, value| value.upgrade(),
        )
    }

    /// Whether `key` has a live value.
    pub fn contains_key<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        let strong_count = |_: &_, value: &Weak<V>| Some(value.strong_count());
        self.table.read(self.hash(key), |stored| stored.0.borrow() == key, strong_count) > Some(0)
    }

    /// Stores `value` under `key`, and gives the live value that was there.
    ///
    /// An entry that exists keeps its first key; [`replace`](Self::replace) swaps it.
    #[inline]
    pub fn insert(&self, key: K, value: &Arc<V>) -> Option<Arc<V>> {
        self.store(key, value, Keep::FirstKey)
    }

    /// Like [`insert`](Self::insert), but an entry that exists takes `key` too.
    pub fn replace(&self, key: K, value: &Arc<V>) -> Option<Arc<V>> {
        self.store(key, value, Keep::NewKey)
    }

    #[inline]
    fn store(&self, key: K, value: &Arc<V>, keep: Keep) -> Option<Arc<V>> {
        let (hash, slots) = (self.hash(&key), Slots::of_value(&**value));
        self.table.insert(hash, (Owned(key), Arc::downgrade(value)), slots, keep, Owned::eq)
    }

    /// The live value for `key`, or else `value`, which is then stored. It waits for no loader.
    #[doc(alias = "setdefault")]
    pub fn get_or_insert(&self, key: K, value: &Arc<V>) -> Arc<V> {
        let (hash, slots) = (self.hash(&key), Slots::of_value(&**value));
        let entry = (Owned(key), Arc::downgrade(value));
        let found = self.table.insert_if_absent(hash, entry, slots, Owned::eq, Weak::upgrade);
        found.unwrap_or_else(|| Arc::clone(value))
    }

    /// Removes the entry for `key`, and gives its value if that is alive.
    pub fn remove<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<Arc<V>>
    where
        K: Borrow<Q>,
    {
        self.table.remove(self.hash(key), |stored| stored.0.borrow() == key)
    }
}

// Declared here so that the documentation lists the basic methods first.
mod loading;

impl<K: Send + Sync + 'static, V: Weakrefable + ?Sized, S> WeakValueMap<K, V, S> {
    /// Has `listener` called once for each entry that leaves, with its key and the cause.
    ///
    /// It runs on the thread that caused the removal, outside every lock, so it may use the map.
    /// Its panics go to the unraisable hook. For a replaced entry it gets the one of the two equal
    /// keys that the map does not keep. [`RemovalCause`] has an example.
    #[must_use]
    pub fn with_listener(
        mut self,
        listener: impl Fn(K, RemovalCause) + Send + Sync + 'static,
    ) -> Self {
        self.table.set_listener(Listener {
            call: Box::new(move |key: Owned<K>, _, cause| listener(key.0, cause)),
            copy_value: Weak::clone,
        });
        self
    }

    /// Iterates over the live values.
    pub fn values(&self) -> Iter<'_, Arc<V>> {
        self.table.values()
    }

    /// Iterates over the live values' shared refs.
    #[doc(alias("valuerefs", "itervaluerefs"))]
    pub fn value_refs(&self) -> Iter<'_, Ref<V>> {
        self.table.value_refs()
    }
}

impl<K: Clone + Send + Sync + 'static, V: Weakrefable + ?Sized, S> WeakValueMap<K, V, S> {
    fn copy_entry(key: &Owned<K>, value: &Weak<V>) -> (K, Option<Arc<V>>) {
        (key.0.clone(), value.upgrade())
    }

    /// Iterates over the live entries.
    #[doc(alias = "items")]
    pub fn iter(&self) -> Iter<'_, (K, Arc<V>)> {
        self.table.iter(Self::copy_entry, |(key, value)| Some((key, value?)))
    }

    /// Iterates over the keys of the live entries.
    pub fn keys(&self) -> Iter<'_, K> {
        self.table.iter(|key, _| key.0.clone(), Some)
    }

    /// Removes some live entry and gives it.
    #[doc(alias = "popitem")]
    pub fn pop(&self) -> Option<(K, Arc<V>)> {
        self.table.pop(Owned::clone)
    }

    /// Removes the live entries for which `keep` is false. It runs outside every lock.
    pub fn retain(&self, mut keep: impl FnMut(&K, &Arc<V>) -> bool) {
        for stop in self.table.walk() {
            let Some((key, Some(value))) = stop.read(Self::copy_entry) else { continue };
            if !keep(&key, &value) {
                stop.remove_if(|_, stored| is_weak_of(stored, &value));
            }
        }
    }
}

/// The clone holds the same values weakly. It has no listener.
impl<K, V, S> Clone for WeakValueMap<K, V, S>
where
    K: Hash + Eq + Clone + Send + Sync + 'static,
    V: Weakrefable + ?Sized,
    S: BuildHasher + Clone,
{
    fn clone(&self) -> Self {
        let mut clone = Self::with_hasher(self.hasher.clone());
        clone.table.loads_exclusively = self.table.loads_exclusively;
        Self::extend(&clone, self);
        clone
    }
}

/// Compares the live entries.
impl<K, V, S> PartialEq for WeakValueMap<K, V, S>
where
    K: Hash + Eq + Clone + Send + Sync + 'static,
    V: Weakrefable + PartialEq + ?Sized,
    S: BuildHasher,
{
    fn eq(&self, other: &Self) -> bool {
        self.iter().all(|(key, value)| other.get(&key) == Some(value))
            && other.keys().all(|key| self.contains_key(&key))
    }
}

impl<K, V, S> Eq for WeakValueMap<K, V, S>
where
    K: Hash + Eq + Clone + Send + Sync + 'static,
    V: Weakrefable + Eq + ?Sized,
    S: BuildHasher,
{
}

iterate_and_print!(
    impl[K: Clone + Send + Sync + 'static, V: Weakrefable + ?Sized] WeakValueMap<K, V>,
    (K, Arc<V>),
    debug_map
);
collect_from!(
    impl[K: Hash + Eq + Send + Sync + 'static, V: Weakrefable + ?Sized] WeakValueMap<K, V, S>,
    |map, (key, value): (K, Arc<V>)| map.insert(key, &value)
);
collect_from!(
    impl['a, K: Hash + Eq + Send + Sync + 'static, V: Weakrefable + ?Sized] WeakValueMap<K, V, S>,
    |map, (key, value): (K, &'a Arc<V>)| map.insert(key, value)
);
collect_from!(
    impl['a, K: Hash + Eq + Clone + Send + Sync + 'static, V: Weakrefable + ?Sized] WeakValueMap<K, V, S>,
    |map, (key, value): (&'a K, &'a Arc<V>)| map.insert(key.clone(), value)
);
