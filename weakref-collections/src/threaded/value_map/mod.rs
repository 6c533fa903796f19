use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash, RandomState};
use std::sync::{Arc, Weak};

use weakref_core::{Ref, Weakrefable};

use crate::flavour::Threaded;
use crate::removal::RemovalCause;
use crate::shard::Keep;
use crate::shard::half::{Copied, Owned, Weakly};
use crate::shard::probe::{BorrowedKey, OwnedKey};
use crate::table::Table;
use crate::table::iter::{Entries, Keys, Refs, Values};
use crate::threaded::iter::{IntoIter, Iter};
use crate::traits::maps::value_map_traits;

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
    table: Table<Threaded, Owned<K>, Weakly<Weak<V>>>,
    hasher: S,
}

/// Python's name for [`WeakValueMap`].
pub type WeakValueDictionary<K, V, S = RandomState> = WeakValueMap<K, V, S>;

impl<K, V: ?Sized> WeakValueMap<K, V> {
    /// Makes an empty collection, without allocating.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes an empty collection, and [reserves](Self::reserve) room for `capacity` entries.
    #[must_use]
    pub fn with_capacity(capacity: usize) -> Self
    where
        K: Send + Sync + 'static,
        V: Weakrefable,
    {
        Self::with_capacity_and_hasher(capacity, RandomState::new())
    }
}

impl<K, V: ?Sized, S> WeakValueMap<K, V, S> {
    /// Makes an empty collection that hashes with `hasher`, without allocating.
    #[must_use]
    pub const fn with_hasher(hasher: S) -> Self {
        Self { table: Table::new(), hasher }
    }

    /// The collection's hasher.
    pub fn hasher(&self) -> &S {
        &self.hasher
    }

    /// Inserts each item. Unlike [`Extend::extend`], it needs only `&self`.
    #[doc(alias = "update")]
    pub fn extend<I: IntoIterator>(&self, items: I)
    where
        for<'a> &'a Self: Extend<I::Item>,
    {
        Extend::extend(&mut &*self, items);
    }
}

impl<K: Send + Sync + 'static, V: ?Sized, S> WeakValueMap<K, V, S> {
    /// Like [`with_capacity`](Self::with_capacity), hashing with `hasher`.
    #[must_use]
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self
    where
        V: Weakrefable,
    {
        let collection = Self::with_hasher(hasher);
        collection.reserve(capacity);
        collection
    }

    /// The number of entries.
    ///
    /// It is exact unless a death is in progress, or an object has left its `Arc` and is yet to be
    /// dropped.
    #[must_use]
    pub fn len(&self) -> usize
    where
        V: Weakrefable,
    {
        self.table.len()
    }

    /// Whether [`len`](Self::len) is zero.
    #[must_use]
    pub fn is_empty(&self) -> bool
    where
        V: Weakrefable,
    {
        self.table.is_empty()
    }

    /// Removes every entry.
    ///
    /// Those that other threads add meanwhile may stay.
    pub fn clear(&self)
    where
        V: Weakrefable,
    {
        self.table.clear();
    }

    /// Makes room for `additional` more entries, and keeps it as entries come and go.
    ///
    /// Without this, the collection shrinks as it empties.
    pub fn reserve(&self, additional: usize)
    where
        V: Weakrefable,
    {
        self.table.reserve(additional);
    }

    /// Gives back spare room, including what was reserved.
    pub fn shrink_to_fit(&self)
    where
        V: Weakrefable,
    {
        self.table.shrink_to_fit();
    }
}

impl<K: Hash + Eq + Send + Sync + 'static, V: ?Sized, S: BuildHasher> WeakValueMap<K, V, S> {
    /// The value for `key`, if it is alive.
    #[inline]
    pub fn get<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<Arc<V>>
    where
        K: Borrow<Q>,
        V: Weakrefable,
    {
        self.table.get(BorrowedKey::new(key, &self.hasher))
    }

    /// Whether `key` has a live value.
    pub fn contains_key<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
        V: Weakrefable,
    {
        self.table.contains(BorrowedKey::new(key, &self.hasher))
    }

    /// Stores `value` under `key`, and gives the live value that was there.
    ///
    /// An entry that exists keeps its first key; [`replace`](Self::replace) swaps it.
    #[inline]
    pub fn insert(&self, key: K, value: &Arc<V>) -> Option<Arc<V>>
    where
        V: Weakrefable,
    {
        self.table
            .insert(OwnedKey::new(key, &self.hasher), Weakly::incoming(value), Keep::FirstKey)?
            .into_value()
    }

    /// Like [`insert`](Self::insert), but an entry that exists takes `key` too.
    pub fn replace(&self, key: K, value: &Arc<V>) -> Option<Arc<V>>
    where
        V: Weakrefable,
    {
        self.table
            .insert(OwnedKey::new(key, &self.hasher), Weakly::incoming(value), Keep::NewKey)?
            .into_value()
    }

    /// The live value for `key`, or else `value`, which is then stored. It waits for no loader.
    #[doc(alias = "setdefault")]
    pub fn get_or_insert(&self, key: K, value: &Arc<V>) -> Arc<V>
    where
        V: Weakrefable,
    {
        self.table.get_or_insert(OwnedKey::new(key, &self.hasher), Arc::clone(value))
    }

    /// Removes the entry for `key`, and gives its value if that is alive.
    pub fn remove<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<Arc<V>>
    where
        K: Borrow<Q>,
        V: Weakrefable,
    {
        self.table.remove(BorrowedKey::new(key, &self.hasher))?.into_value()
    }

    /// Like [`remove`](Self::remove), and gives the stored key too.
    pub fn remove_entry<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<(K, Arc<V>)>
    where
        K: Borrow<Q> + Clone,
        V: Weakrefable,
    {
        self.table.remove(BorrowedKey::new(key, &self.hasher))?.into_entry()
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
        self.table.remove_if(BorrowedKey::new(key, &self.hasher), test)?.into_value()
    }

    /// Removes the entry for `key` as [`remove`](Self::remove) does, and also keeps a load of it that
    /// is in progress from storing its value.
    ///
    /// Call it when the source of a value has changed. The loader's own caller still gets what it
    /// loaded, but a call that starts after this returns neither gets that value nor waits for it.
    /// Under [exclusive loading](Self::with_exclusive_loading) it does wait, until the old value is
    /// destroyed.
    ///
    /// ```
    /// use std::sync::Arc;
    /// use weakref_collections::WeakValueMap;
    /// use weakref_core::Slotted;
    ///
    /// let prices = WeakValueMap::new();
    /// let stale = prices.get_or_insert_with("tea", || {
    ///     let price = Arc::new(Slotted::new(3));
    ///     prices.invalidate("tea"); // as a writer on another thread might
    ///     price
    /// });
    /// assert_eq!((**stale, prices.get("tea")), (3, None));
    /// ```
    pub fn invalidate<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<Arc<V>>
    where
        K: Borrow<Q>,
        V: Weakrefable,
    {
        self.table.invalidate(BorrowedKey::new(key, &self.hasher))?.into_value()
    }

    /// Does what [`invalidate`](Self::invalidate) does, for every key.
    pub fn invalidate_all(&self)
    where
        V: Weakrefable,
    {
        self.table.invalidate_all();
    }
}

// Declared here so that the documentation lists the basic methods first.
mod loading;

impl<K: Send + Sync + 'static, V: ?Sized, S> WeakValueMap<K, V, S> {
    /// Has `listener` called once for each entry that leaves, with its key and the cause.
    ///
    /// It runs on the thread that caused the removal, outside every lock, so it may use the map.
    /// Its panics go to the unraisable hook. For a replaced entry it gets the one of the two equal
    /// keys that the map does not keep. [`RemovalCause`] has an example.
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

    /// Iterates over the live values.
    pub fn values(&self) -> Iter<'_, Arc<V>>
    where
        V: Weakrefable,
    {
        Iter(self.table.iter::<Values>())
    }

    /// Iterates over the live values' shared refs.
    #[doc(alias("valuerefs", "itervaluerefs"))]
    pub fn value_refs(&self) -> Iter<'_, Ref<V>>
    where
        V: Weakrefable,
    {
        Iter(self.table.iter::<Refs<Values, _>>())
    }
}

impl<K: Clone + Send + Sync + 'static, V: ?Sized, S> WeakValueMap<K, V, S> {
    /// Iterates over the live entries.
    #[doc(alias = "items")]
    pub fn iter(&self) -> Iter<'_, (K, Arc<V>)>
    where
        V: Weakrefable,
    {
        Iter(self.table.iter::<Entries>())
    }

    /// Iterates over the keys of the live entries.
    pub fn keys(&self) -> Iter<'_, K>
    where
        V: Weakrefable,
    {
        Iter(self.table.iter::<Keys>())
    }

    /// Removes some live entry and gives it.
    #[doc(alias = "popitem")]
    pub fn pop(&self) -> Option<(K, Arc<V>)>
    where
        V: Weakrefable,
    {
        self.table.pop()
    }

    /// Removes the live entries for which `keep` is false. It runs outside every lock.
    pub fn retain(&self, mut keep: impl FnMut(&K, &Arc<V>) -> bool)
    where
        V: Weakrefable,
    {
        self.extract_if(|key, value| !keep(key, value)).for_each(drop);
    }

    /// Removes and yields the live entries for which `test` is true, as the iterator reaches them.
    ///
    /// `test` runs outside every lock.
    pub fn extract_if(
        &self,
        test: impl FnMut(&K, &Arc<V>) -> bool,
    ) -> impl Iterator<Item = (K, Arc<V>)>
    where
        V: Weakrefable,
    {
        self.table.extract_copies(test, drop)
    }

    /// Removes every entry now, and gives the live ones.
    ///
    /// The iterator holds the objects weakly, and skips those that die before their turn.
    pub fn drain(&self) -> IntoIter<(K, Arc<V>)>
    where
        V: Weakrefable,
    {
        IntoIter(Box::new(self.table.drain()))
    }
}

value_map_traits!(WeakValueMap, Arc, [Send + Sync + 'static]);
