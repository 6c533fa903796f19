use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash, RandomState};
use std::rc::{Rc, Weak};

use weakref_core::local::{Ref, Weakrefable};

use crate::flavour::Local;
use crate::local::iter::{IntoIter, Iter};
use crate::removal::RemovalCause;
use crate::shard::Keep;
use crate::shard::half::{Copied, Owned, Weakly};
use crate::shard::probe::{BorrowedKey, OwnedKey};
use crate::table::Table;
use crate::table::iter::{Entries, Keys, Refs, Values};
use crate::traits::maps::value_map_traits;

/// A map that holds its values weakly: an entry goes, key and all, when its value is dropped.
///
/// It is [`WeakValueMap`](crate::WeakValueMap) for `Rc`.
///
/// ```
/// use std::rc::Rc;
/// use weakref_collections::local::WeakValueMap;
/// use weakref_core::local::Slotted;
///
/// let fonts = WeakValueMap::new();
/// let body = fonts.get_or_insert_with("body", || Rc::new(Slotted::new(11)));
/// assert_eq!(fonts.len(), 1);
///
/// drop(body);
/// assert!(fonts.is_empty());
/// ```
pub struct WeakValueMap<K, V: ?Sized, S = RandomState> {
    table: Table<Local, Owned<K>, Weakly<Weak<V>>>,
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
        K: 'static,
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
    pub fn extend<I: IntoIterator>(&self, items: I)
    where
        for<'a> &'a Self: Extend<I::Item>,
    {
        Extend::extend(&mut &*self, items);
    }
}

impl<K: 'static, V: ?Sized, S> WeakValueMap<K, V, S> {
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
    pub fn clear(&self)
    where
        V: Weakrefable,
    {
        self.table.clear();
    }

    /// Makes room for `additional` more entries, and keeps it as entries come and go.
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

impl<K: Hash + Eq + 'static, V: ?Sized, S: BuildHasher> WeakValueMap<K, V, S> {
    /// The value for `key`, if it is alive.
    #[inline]
    pub fn get<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<Rc<V>>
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
    #[inline]
    pub fn insert(&self, key: K, value: &Rc<V>) -> Option<Rc<V>>
    where
        V: Weakrefable,
    {
        self.table
            .insert(OwnedKey::new(key, &self.hasher), Weakly::incoming(value), Keep::FirstKey)?
            .into_value()
    }

    /// Like [`insert`](Self::insert), but an entry that exists takes `key` too.
    pub fn replace(&self, key: K, value: &Rc<V>) -> Option<Rc<V>>
    where
        V: Weakrefable,
    {
        self.table
            .insert(OwnedKey::new(key, &self.hasher), Weakly::incoming(value), Keep::NewKey)?
            .into_value()
    }

    /// The live value for `key`, or else `value`, which is then stored. It waits for no loader.
    pub fn get_or_insert(&self, key: K, value: &Rc<V>) -> Rc<V>
    where
        V: Weakrefable,
    {
        self.table.get_or_insert(OwnedKey::new(key, &self.hasher), Rc::clone(value))
    }

    /// Removes the entry for `key`, and gives its value if that is alive.
    pub fn remove<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<Rc<V>>
    where
        K: Borrow<Q>,
        V: Weakrefable,
    {
        self.table.remove(BorrowedKey::new(key, &self.hasher))?.into_value()
    }

    /// Like [`remove`](Self::remove), and gives the stored key too.
    pub fn remove_entry<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<(K, Rc<V>)>
    where
        K: Borrow<Q> + Clone,
        V: Weakrefable,
    {
        self.table.remove(BorrowedKey::new(key, &self.hasher))?.into_entry()
    }

    /// Removes the entry for `key` if `test` accepts its value, and gives that value.
    pub fn remove_if<Q: Hash + Eq + ?Sized>(
        &self,
        key: &Q,
        test: impl FnOnce(&Rc<V>) -> bool,
    ) -> Option<Rc<V>>
    where
        K: Borrow<Q>,
        V: Weakrefable,
    {
        self.table.remove_if(BorrowedKey::new(key, &self.hasher), test)?.into_value()
    }

    /// Removes the entry for `key` as [`remove`](Self::remove) does, and also keeps a load of it that
    /// is in progress from storing its value.
    pub fn invalidate<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<Rc<V>>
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

impl<K: 'static, V: ?Sized, S> WeakValueMap<K, V, S> {
    /// Has `listener` called once for each entry that leaves, with its key and the cause.
    #[must_use]
    pub fn with_listener(mut self, listener: impl Fn(K, RemovalCause) + 'static) -> Self
    where
        V: Weakrefable,
    {
        let call = Box::new(move |key: Owned<K>, _, cause| listener(key.0, cause));
        self.table.set_listener(call, Some(Weakly::clone));
        self
    }

    /// Iterates over the live values.
    pub fn values(&self) -> Iter<'_, Rc<V>>
    where
        V: Weakrefable,
    {
        Iter(self.table.iter::<Values>())
    }

    /// Iterates over the live values' shared refs.
    pub fn value_refs(&self) -> Iter<'_, Ref<V>>
    where
        V: Weakrefable,
    {
        Iter(self.table.iter::<Refs<Values, _>>())
    }
}

impl<K: Clone + 'static, V: ?Sized, S> WeakValueMap<K, V, S> {
    /// Iterates over the live entries.
    pub fn iter(&self) -> Iter<'_, (K, Rc<V>)>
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
    pub fn pop(&self) -> Option<(K, Rc<V>)>
    where
        V: Weakrefable,
    {
        self.table.pop()
    }

    /// Removes the live entries for which `keep` is false. It runs outside every lock.
    pub fn retain(&self, mut keep: impl FnMut(&K, &Rc<V>) -> bool)
    where
        V: Weakrefable,
    {
        self.extract_if(|key, value| !keep(key, value)).for_each(drop);
    }

    /// Removes and yields the live entries for which `test` is true, as the iterator reaches them.
    pub fn extract_if(
        &self,
        test: impl FnMut(&K, &Rc<V>) -> bool,
    ) -> impl Iterator<Item = (K, Rc<V>)>
    where
        V: Weakrefable,
    {
        self.table.extract_copies(test, drop)
    }

    /// Removes every entry now, and gives the live ones.
    pub fn drain(&self) -> IntoIter<(K, Rc<V>)>
    where
        V: Weakrefable,
    {
        IntoIter(Box::new(self.table.drain()))
    }
}

value_map_traits!(WeakValueMap, Rc, ['static]);
