use std::hash::{BuildHasher, RandomState};
use std::sync::{Arc, Weak};

use weakref_core::Weakrefable;

use crate::flavour::Threaded;
use crate::load::errors::{NoError, OwnError, SharedError};
use crate::shard::Keep;
use crate::shard::half::{Owned, Weakly};
use crate::shard::probe::{ByAddress, Seek};
use crate::table::Table;
use crate::threaded::iter::{IntoIter, Iter};
use crate::traits::maps::key_map_traits;

/// A [`WeakKeyMap`](super::WeakKeyMap) that tells keys apart by address, so they need no `Hash` or `Eq`.
///
/// ```
/// use std::sync::Arc;
/// use weakref_collections::WeakIdentityMap;
/// use weakref_core::Slotted;
///
/// let labels = WeakIdentityMap::new();
/// let [left, right] = [0.5, 0.5].map(|weight| Arc::new(Slotted::new(weight)));
/// labels.insert(&left, "left");
/// labels.insert(&right, "right");
///
/// drop(left);
/// assert!(labels.values().eq(["right"]));
/// ```
pub struct WeakIdentityMap<K: ?Sized, V, S = RandomState> {
    table: Table<Threaded, Weakly<Weak<K>>, Owned<V>>,
    hasher: S,
}

impl<K: ?Sized, V> WeakIdentityMap<K, V> {
    /// Makes an empty collection, without allocating.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes an empty collection, and [reserves](Self::reserve) room for `capacity` entries.
    #[must_use]
    pub fn with_capacity(capacity: usize) -> Self
    where
        V: Send + Sync + 'static,
        K: Weakrefable,
    {
        Self::with_capacity_and_hasher(capacity, RandomState::new())
    }
}

impl<K: ?Sized, V, S> WeakIdentityMap<K, V, S> {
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

impl<K: ?Sized, V: Send + Sync + 'static, S> WeakIdentityMap<K, V, S> {
    /// Like [`with_capacity`](Self::with_capacity), hashing with `hasher`.
    #[must_use]
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self
    where
        K: Weakrefable,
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
    {
        self.table.len()
    }

    /// Whether [`len`](Self::len) is zero.
    #[must_use]
    pub fn is_empty(&self) -> bool
    where
        K: Weakrefable,
    {
        self.table.is_empty()
    }

    /// Removes every entry.
    ///
    /// Those that other threads add meanwhile may stay.
    pub fn clear(&self)
    where
        K: Weakrefable,
    {
        self.table.clear();
    }

    /// Makes room for `additional` more entries, and keeps it as entries come and go.
    ///
    /// Without this, the collection shrinks as it empties.
    pub fn reserve(&self, additional: usize)
    where
        K: Weakrefable,
    {
        self.table.reserve(additional);
    }

    /// Gives back spare room, including what was reserved.
    pub fn shrink_to_fit(&self)
    where
        K: Weakrefable,
    {
        self.table.shrink_to_fit();
    }
}

impl<K: ?Sized, V: Send + Sync + 'static, S: BuildHasher> WeakIdentityMap<K, V, S> {
    fn seek(&self) -> ByAddress<'_, Weak<K>, S> {
        ByAddress::new(&self.hasher)
    }

    /// A clone of the value for `key`.
    #[inline]
    pub fn get(&self, key: &K) -> Option<V>
    where
        V: Clone,
        K: Weakrefable,
    {
        self.table.get(self.seek().probe(key))
    }

    /// Whether `key` has an entry.
    pub fn contains_key(&self, key: &K) -> bool
    where
        K: Weakrefable,
    {
        self.table.contains(self.seek().probe(key))
    }

    /// Runs `read` on the value for `key`, under a lock. Objects that it drops have their
    /// removals and callbacks put off until it returns.
    ///
    /// # Panics
    ///
    /// If `read` uses this map.
    #[inline]
    pub fn with<R>(&self, key: &K, read: impl FnOnce(&V) -> R) -> Option<R>
    where
        K: Weakrefable,
    {
        self.table.with(self.seek().probe(key), read)
    }

    /// Like [`with`](Self::with), and lets `change` change the value.
    ///
    /// What `change` itself drops, as by assigning to the value, is destroyed under the lock. Return
    /// the old value instead if its destructor may use this map.
    pub fn with_mut<R>(&self, key: &K, change: impl FnOnce(&mut V) -> R) -> Option<R>
    where
        K: Weakrefable,
    {
        self.table.with_mut(self.seek().probe(key), change)
    }

    /// Like [`with_mut`](Self::with_mut), after storing what `make` gives if `key` has no entry.
    ///
    /// Storing and changing are one atomic step. `make` runs outside every lock, so racing threads may
    /// each run theirs, and only one of the values is stored.
    #[doc(alias = "entry")]
    pub fn with_mut_or_insert_with<R>(
        &self,
        key: &Arc<K>,
        make: impl FnOnce() -> V,
        change: impl FnOnce(&mut V) -> R,
    ) -> R
    where
        K: Weakrefable,
    {
        self.table.with_mut_or_insert_with(self.seek().key(key), make, change)
    }

    /// Stores `value` for `key`, and gives the value that was there. An entry that exists
    /// keeps its first key.
    #[inline]
    pub fn insert(&self, key: &Arc<K>, value: V) -> Option<V>
    where
        K: Weakrefable,
    {
        self.table
            .insert(self.seek().key(key), Owned(value).into_incoming(), Keep::FirstKey)?
            .into_value()
    }

    /// Stores `value` unless `key` has an entry, and tells whether it did.
    pub fn insert_if_absent(&self, key: &Arc<K>, value: V) -> bool
    where
        K: Weakrefable,
    {
        self.table.add(self.seek().key(key), value)
    }

    /// A clone of the value for `key`, which is `value` if there was none. It waits for no
    /// loader.
    #[doc(alias = "setdefault")]
    pub fn get_or_insert(&self, key: &Arc<K>, value: V) -> V
    where
        V: Clone,
        K: Weakrefable,
    {
        self.table.get_or_insert(self.seek().key(key), value)
    }

    /// A clone of the value for `key`, which `load` makes if there is none. The rules are
    /// those of [`WeakValueMap::get_or_insert_with`](crate::WeakValueMap::get_or_insert_with).
    pub fn get_or_insert_with(&self, key: &Arc<K>, load: impl FnOnce() -> V) -> V
    where
        V: Clone,
        K: Weakrefable,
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
        load: impl FnOnce() -> Result<V, E>,
    ) -> Result<V, E>
    where
        V: Clone,
        K: Weakrefable,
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
        load: impl FnOnce() -> Result<V, E>,
    ) -> Result<V, Arc<E>>
    where
        V: Clone,
        K: Weakrefable,
    {
        self.table.get_or_load(self.seek().key(key), (), SharedError, load)
    }

    /// Removes the entry for `key`, and gives its value.
    pub fn remove(&self, key: &K) -> Option<V>
    where
        K: Weakrefable,
    {
        self.table.remove(self.seek().probe(key))?.into_value()
    }

    /// Like [`remove`](Self::remove), and gives the stored key too.
    pub fn remove_entry(&self, key: &K) -> Option<(Arc<K>, V)>
    where
        K: Weakrefable,
    {
        self.table.remove(self.seek().probe(key))?.into_entry()
    }

    /// Removes the entry for `key` if `test` accepts a clone of its value, and gives that value.
    ///
    /// `test` runs at most once, with no lock held. If the value is replaced or lent to a closure that
    /// can change it meanwhile, nothing is removed.
    pub fn remove_if(&self, key: &K, test: impl FnOnce(&V) -> bool) -> Option<V>
    where
        V: Clone,
        K: Weakrefable,
    {
        self.table.remove_if(self.seek().probe(key), test)?.into_value()
    }

    /// Removes the entry for `key` as [`remove`](Self::remove) does, and also keeps a load of it that
    /// is in progress from storing its value.
    ///
    /// The rules are those of [`WeakValueMap::invalidate`](crate::WeakValueMap::invalidate).
    pub fn invalidate(&self, key: &K) -> Option<V>
    where
        K: Weakrefable,
    {
        self.table.invalidate(self.seek().probe(key))?.into_value()
    }

    /// Does what [`invalidate`](Self::invalidate) does, for every key.
    pub fn invalidate_all(&self)
    where
        K: Weakrefable,
    {
        self.table.invalidate_all();
    }
}

// Declared here so that the documentation lists the basic methods first.
mod walking;

key_map_traits!(WeakIdentityMap, Arc, [Weakrefable], [Send + Sync + 'static]);
