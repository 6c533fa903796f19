use std::hash::{BuildHasher, Hash, RandomState};
use std::sync::{Arc, Weak};

use weakref_core::{Ref, Weakrefable};

use crate::flavour::Threaded;
use crate::load::errors::{NoError, OwnError, SharedError};
use crate::shard::Keep;
use crate::shard::half::{Copied, Weakly};
use crate::shard::probe::{ByEquality, Seek};
use crate::table::Table;
use crate::table::iter::{Entries, Keys, Refs, Values};
use crate::threaded::iter::{IntoIter, Iter};
use crate::traits::maps::key_value_map_traits;

/// A map that holds both keys and values weakly: an entry goes when either is dropped.
///
/// Since it owns neither, a value may own its key, as a view owns its model.
///
/// ```
/// use std::sync::Arc;
/// use weakref_collections::WeakKeyValueMap;
/// use weakref_core::Slotted;
///
/// let views = WeakKeyValueMap::new();
/// let model = Arc::new(Slotted::new("model"));
/// let make_view = || Arc::new(Slotted::new(Arc::clone(&model)));
/// let view = views.get_or_insert_with(&model, make_view);
/// assert!(Arc::ptr_eq(&views.get(&model).unwrap(), &view));
///
/// drop(view);
/// assert!(views.is_empty());
/// ```
pub struct WeakKeyValueMap<K: ?Sized, V: ?Sized, S = RandomState> {
    table: Table<Threaded, Weakly<Weak<K>>, Weakly<Weak<V>>>,
    hasher: S,
}

impl<K: ?Sized, V: ?Sized> WeakKeyValueMap<K, V> {
    /// Makes an empty collection, without allocating.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes an empty collection, and [reserves](Self::reserve) room for `capacity` entries.
    #[must_use]
    pub fn with_capacity(capacity: usize) -> Self
    where
        K: Weakrefable,
        V: Weakrefable,
    {
        Self::with_capacity_and_hasher(capacity, RandomState::new())
    }
}

impl<K: ?Sized, V: ?Sized, S> WeakKeyValueMap<K, V, S> {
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

impl<K: ?Sized, V: ?Sized, S> WeakKeyValueMap<K, V, S> {
    /// Like [`with_capacity`](Self::with_capacity), hashing with `hasher`.
    #[must_use]
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self
    where
        K: Weakrefable,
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
        K: Weakrefable,
        V: Weakrefable,
    {
        self.table.len()
    }

    /// Whether [`len`](Self::len) is zero.
    #[must_use]
    pub fn is_empty(&self) -> bool
    where
        K: Weakrefable,
        V: Weakrefable,
    {
        self.table.is_empty()
    }

    /// Removes every entry.
    ///
    /// Those that other threads add meanwhile may stay.
    pub fn clear(&self)
    where
        K: Weakrefable,
        V: Weakrefable,
    {
        self.table.clear();
    }

    /// Makes room for `additional` more entries, and keeps it as entries come and go.
    ///
    /// Without this, the collection shrinks as it empties.
    pub fn reserve(&self, additional: usize)
    where
        K: Weakrefable,
        V: Weakrefable,
    {
        self.table.reserve(additional);
    }

    /// Gives back spare room, including what was reserved.
    pub fn shrink_to_fit(&self)
    where
        K: Weakrefable,
        V: Weakrefable,
    {
        self.table.shrink_to_fit();
    }
}

impl<K: Hash + Eq + ?Sized, V: ?Sized, S: BuildHasher> WeakKeyValueMap<K, V, S> {
    fn seek(&self) -> ByEquality<'_, Weak<K>, S> {
        ByEquality::new(&self.hasher)
    }

    /// The value for `key`, if it is alive.
    pub fn get(&self, key: &K) -> Option<Arc<V>>
    where
        K: Weakrefable,
        V: Weakrefable,
    {
        self.table.get(self.seek().probe(key))
    }

    /// Whether `key` has a live value.
    pub fn contains_key(&self, key: &K) -> bool
    where
        K: Weakrefable,
        V: Weakrefable,
    {
        self.table.contains(self.seek().probe(key))
    }

    /// Stores `value` for `key`, and gives the live value that was there.
    ///
    /// An entry that exists keeps its first key; [`replace`](Self::replace) swaps it.
    pub fn insert(&self, key: &Arc<K>, value: &Arc<V>) -> Option<Arc<V>>
    where
        K: Weakrefable,
        V: Weakrefable,
    {
        self.table
            .insert(self.seek().key(key), Weakly::incoming(value), Keep::FirstKey)?
            .into_value()
    }

    /// Like [`insert`](Self::insert), but an entry that exists takes `key` too.
    pub fn replace(&self, key: &Arc<K>, value: &Arc<V>) -> Option<Arc<V>>
    where
        K: Weakrefable,
        V: Weakrefable,
    {
        self.table.insert(self.seek().key(key), Weakly::incoming(value), Keep::NewKey)?.into_value()
    }

    /// The live value for `key`, or else `value`, which is then stored. It waits for no loader.
    pub fn get_or_insert(&self, key: &Arc<K>, value: &Arc<V>) -> Arc<V>
    where
        K: Weakrefable,
        V: Weakrefable,
    {
        self.table.get_or_insert(self.seek().key(key), Arc::clone(value))
    }

    /// The live value for `key`, or else the one that `load` makes, which is then stored. The rules
    /// are those of [`WeakValueMap::get_or_insert_with`](crate::WeakValueMap::get_or_insert_with).
    pub fn get_or_insert_with(&self, key: &Arc<K>, load: impl FnOnce() -> Arc<V>) -> Arc<V>
    where
        K: Weakrefable,
        V: Weakrefable,
    {
        self.table.get_or_load(self.seek().key(key), (), NoError, load)
    }

    /// Like [`get_or_insert_with`](Self::get_or_insert_with), for a loader that can fail.
    ///
    /// # Errors
    ///
    /// This call's own loader's error. It is neither stored nor shared.
    pub fn try_get_or_insert_with<E>(
        &self,
        key: &Arc<K>,
        load: impl FnOnce() -> Result<Arc<V>, E>,
    ) -> Result<Arc<V>, E>
    where
        K: Weakrefable,
        V: Weakrefable,
    {
        self.table.get_or_load(self.seek().key(key), (), OwnError, load)
    }

    /// Like [`try_get_or_insert_with`](Self::try_get_or_insert_with), but the waiters get the loader's
    /// error too.
    ///
    /// # Errors
    ///
    /// The error of this call's loader, or of the one that it waited for.
    pub fn try_get_or_insert_shared<E: Send + Sync + 'static>(
        &self,
        key: &Arc<K>,
        load: impl FnOnce() -> Result<Arc<V>, E>,
    ) -> Result<Arc<V>, Arc<E>>
    where
        K: Weakrefable,
        V: Weakrefable,
    {
        self.table.get_or_load(self.seek().key(key), (), SharedError, load)
    }

    /// Removes the entry for `key`, and gives its value if that is alive.
    pub fn remove(&self, key: &K) -> Option<Arc<V>>
    where
        K: Weakrefable,
        V: Weakrefable,
    {
        self.table.remove(self.seek().probe(key))?.into_value()
    }

    /// Like [`remove`](Self::remove), and gives the stored key too.
    pub fn remove_entry(&self, key: &K) -> Option<(Arc<K>, Arc<V>)>
    where
        K: Weakrefable,
        V: Weakrefable,
    {
        self.table.remove(self.seek().probe(key))?.into_entry()
    }

    /// Removes the entry for `key` if `test` accepts its value, and gives that value.
    ///
    /// `test` runs at most once, with no lock held. If the key is given another value meanwhile, nothing
    /// is removed.
    pub fn remove_if(&self, key: &K, test: impl FnOnce(&Arc<V>) -> bool) -> Option<Arc<V>>
    where
        K: Weakrefable,
        V: Weakrefable,
    {
        self.table.remove_if(self.seek().probe(key), test)?.into_value()
    }

    /// Removes the entry for `key` as [`remove`](Self::remove) does, and also keeps a load of it that
    /// is in progress from storing its value.
    ///
    /// The rules are those of [`WeakValueMap::invalidate`](crate::WeakValueMap::invalidate).
    pub fn invalidate(&self, key: &K) -> Option<Arc<V>>
    where
        K: Weakrefable,
        V: Weakrefable,
    {
        self.table.invalidate(self.seek().probe(key))?.into_value()
    }

    /// Does what [`invalidate`](Self::invalidate) does, for every key.
    pub fn invalidate_all(&self)
    where
        K: Weakrefable,
        V: Weakrefable,
    {
        self.table.invalidate_all();
    }
}

impl<K: ?Sized, V: ?Sized, S> WeakKeyValueMap<K, V, S> {
    /// Iterates over the live entries.
    pub fn iter(&self) -> Iter<'_, (Arc<K>, Arc<V>)>
    where
        K: Weakrefable,
        V: Weakrefable,
    {
        Iter(self.table.iter::<Entries>())
    }

    /// Iterates over the keys of the live entries.
    pub fn keys(&self) -> Iter<'_, Arc<K>>
    where
        K: Weakrefable,
        V: Weakrefable,
    {
        Iter(self.table.iter::<Keys>())
    }

    /// Iterates over those keys' shared refs.
    pub fn key_refs(&self) -> Iter<'_, Ref<K>>
    where
        K: Weakrefable,
        V: Weakrefable,
    {
        Iter(self.table.iter::<Refs<Keys, _>>())
    }

    /// Iterates over the values of the live entries.
    pub fn values(&self) -> Iter<'_, Arc<V>>
    where
        K: Weakrefable,
        V: Weakrefable,
    {
        Iter(self.table.iter::<Values>())
    }

    /// Iterates over those values' shared refs.
    pub fn value_refs(&self) -> Iter<'_, Ref<V>>
    where
        K: Weakrefable,
        V: Weakrefable,
    {
        Iter(self.table.iter::<Refs<Values, _>>())
    }

    /// Removes some live entry and gives it.
    pub fn pop(&self) -> Option<(Arc<K>, Arc<V>)>
    where
        K: Weakrefable,
        V: Weakrefable,
    {
        self.table.pop()
    }

    /// Removes the live entries for which `keep` is false. It runs outside every lock.
    pub fn retain(&self, mut keep: impl FnMut(&Arc<K>, &Arc<V>) -> bool)
    where
        K: Weakrefable,
        V: Weakrefable,
    {
        self.extract_if(|key, value| !keep(key, value)).for_each(drop);
    }

    /// Removes and yields the live entries for which `test` is true, as the iterator reaches them.
    ///
    /// `test` runs outside every lock.
    pub fn extract_if(
        &self,
        test: impl FnMut(&Arc<K>, &Arc<V>) -> bool,
    ) -> impl Iterator<Item = (Arc<K>, Arc<V>)>
    where
        K: Weakrefable,
        V: Weakrefable,
    {
        self.table.extract_copies(test, drop)
    }

    /// Removes every entry now, and gives the live ones.
    ///
    /// The iterator holds the objects weakly, and skips those that die before their turn.
    pub fn drain(&self) -> IntoIter<(Arc<K>, Arc<V>)>
    where
        K: Weakrefable,
        V: Weakrefable,
    {
        IntoIter(Box::new(self.table.drain()))
    }
}

key_value_map_traits!(WeakKeyValueMap, Arc);
