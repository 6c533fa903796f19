use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash, RandomState};
use std::sync::{Arc, Weak};

use weakref_core::Weakrefable;

use crate::flavour::Threaded;
use crate::shard::half::{Owned, Weakly};
use crate::shard::probe::{ByEquality, Seek, Upgrading};
use crate::shard::removed::Removed;
use crate::table::Table;
use crate::table::iter::Keys;
use crate::threaded::iter::{IntoIter, Iter};
use crate::traits::sets::set_traits;

/// A set that holds its members weakly: one leaves when it is dropped.
///
/// Members are compared by `Eq`, and of two equal objects the first is kept. That also makes it an
/// interner: see [`intern`](Self::intern).
///
/// ```
/// use std::sync::Arc;
/// use weakref_collections::WeakSet;
/// use weakref_core::Slotted;
///
/// let [red, green, blue] = ["red", "green", "blue"].map(Slotted::new).map(Arc::new);
/// let warm = WeakSet::<_>::from_iter([&red, &green]);
/// let cool = WeakSet::<_>::from_iter([&green, &blue]);
/// assert!((&warm & &cool).contains(&green));
///
/// drop(green);
/// assert!(warm.is_disjoint(&cool));
/// ```
pub struct WeakSet<T: ?Sized, S = RandomState> {
    table: Table<Threaded, Weakly<Weak<T>>, Owned<()>>,
    hasher: S,
}

impl<T: ?Sized> WeakSet<T> {
    /// Makes an empty collection, without allocating.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes an empty collection, and [reserves](Self::reserve) room for `capacity` entries.
    #[must_use]
    pub fn with_capacity(capacity: usize) -> Self
    where
        T: Weakrefable,
    {
        Self::with_capacity_and_hasher(capacity, RandomState::new())
    }
}

impl<T: ?Sized, S> WeakSet<T, S> {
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

impl<T: ?Sized, S> WeakSet<T, S> {
    /// Like [`with_capacity`](Self::with_capacity), hashing with `hasher`.
    #[must_use]
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self
    where
        T: Weakrefable,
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
        T: Weakrefable,
    {
        self.table.len()
    }

    /// Whether [`len`](Self::len) is zero.
    #[must_use]
    pub fn is_empty(&self) -> bool
    where
        T: Weakrefable,
    {
        self.table.is_empty()
    }

    /// Removes every entry.
    ///
    /// Those that other threads add meanwhile may stay.
    pub fn clear(&self)
    where
        T: Weakrefable,
    {
        self.table.clear();
    }

    /// Makes room for `additional` more entries, and keeps it as entries come and go.
    ///
    /// Without this, the collection shrinks as it empties.
    pub fn reserve(&self, additional: usize)
    where
        T: Weakrefable,
    {
        self.table.reserve(additional);
    }

    /// Gives back spare room, including what was reserved.
    pub fn shrink_to_fit(&self)
    where
        T: Weakrefable,
    {
        self.table.shrink_to_fit();
    }
}

impl<T: Hash + Eq + ?Sized, S: BuildHasher> WeakSet<T, S> {
    fn seek(&self) -> ByEquality<'_, Weak<T>, S> {
        ByEquality::new(&self.hasher)
    }

    /// Whether `value` is a member.
    #[inline]
    pub fn contains(&self, value: &T) -> bool
    where
        T: Weakrefable,
    {
        self.table.contains(self.seek().probe(value))
    }

    /// Adds `value` unless it is a member already, and tells whether it did.
    #[doc(alias = "add")]
    #[inline]
    pub fn insert(&self, value: &Arc<T>) -> bool
    where
        T: Weakrefable,
    {
        self.table.add(self.seek().key(value), ())
    }

    /// Removes `value`, and tells whether it was a member.
    #[doc(alias = "discard")]
    pub fn remove(&self, value: &T) -> bool
    where
        T: Weakrefable,
    {
        self.table.remove(self.seek().probe(value)).and_then(Removed::into_value).is_some()
    }

    /// Like [`remove`](Self::remove), and gives the member.
    pub fn take(&self, value: &T) -> Option<Arc<T>>
    where
        T: Weakrefable,
    {
        self.table.take_member(self.seek().probe(value))
    }

    /// The member that equals `value`.
    pub fn get(&self, value: &T) -> Option<Arc<T>>
    where
        T: Weakrefable,
    {
        self.get_by(value)
    }

    /// The member that equals a borrowed form, such as `&str` for a `Slotted<str>`.
    #[inline]
    pub fn get_by<Q: Hash + Eq + ?Sized>(&self, value: &Q) -> Option<Arc<T>>
    where
        T: Borrow<Q>,
        T: Weakrefable,
    {
        self.table.stored_key(Upgrading::new(value, &self.hasher))
    }

    /// Like [`contains`](Self::contains), by a borrowed form of the member.
    pub fn contains_by<Q: Hash + Eq + ?Sized>(&self, value: &Q) -> bool
    where
        T: Borrow<Q>,
        T: Weakrefable,
    {
        self.table.contains(Upgrading::new(value, &self.hasher))
    }

    /// Like [`remove`](Self::remove), by a borrowed form of the member.
    pub fn remove_by<Q: Hash + Eq + ?Sized>(&self, value: &Q) -> bool
    where
        T: Borrow<Q>,
        T: Weakrefable,
    {
        self.table
            .remove(Upgrading::new(value, &self.hasher))
            .and_then(Removed::into_value)
            .is_some()
    }

    /// Adds `value` in place of an equal member, and gives that member.
    pub fn replace(&self, value: &Arc<T>) -> Option<Arc<T>>
    where
        T: Weakrefable,
    {
        self.table.replace_member(self.seek(), value)
    }

    /// The live member that equals `value`, or else `value`, which is then added.
    ///
    /// It is one atomic step, so threads that intern equal values get the same object.
    #[inline]
    pub fn intern(&self, value: Arc<T>) -> Arc<T>
    where
        T: Weakrefable,
    {
        self.table.intern(value, &self.hasher)
    }

    /// The live member that equals a borrowed form, or else [`intern`](Self::intern) of what `make`
    /// gives. `make` runs outside every lock, and racing threads may each run theirs.
    ///
    /// ```
    /// use std::sync::Arc;
    /// use weakref_collections::WeakSet;
    /// use weakref_core::Slotted;
    ///
    /// let symbols = WeakSet::new();
    /// let first = symbols.intern_with("main", Slotted::new_str);
    /// let second = symbols.intern_with("main", Slotted::new_str);
    /// assert!(Arc::ptr_eq(&first, &second));
    /// ```
    #[inline]
    pub fn intern_with<'q, Q: Hash + Eq + ?Sized>(
        &self,
        value: &'q Q,
        make: impl FnOnce(&'q Q) -> Arc<T>,
    ) -> Arc<T>
    where
        T: Borrow<Q>,
        T: Weakrefable,
    {
        self.table.intern_with(value, make, &self.hasher)
    }
}

impl<T: ?Sized, S> WeakSet<T, S> {
    /// Iterates over the live members.
    pub fn iter(&self) -> Iter<'_, Arc<T>>
    where
        T: Weakrefable,
    {
        Iter(self.table.iter::<Keys>())
    }

    /// Removes some live member and gives it.
    pub fn pop(&self) -> Option<Arc<T>>
    where
        T: Weakrefable,
    {
        self.table.pop().map(|(member, ())| member)
    }

    /// Removes the live members for which `keep` is false. It runs outside every lock.
    pub fn retain(&self, mut keep: impl FnMut(&Arc<T>) -> bool)
    where
        T: Weakrefable,
    {
        self.extract_if(|member| !keep(member)).for_each(drop);
    }

    /// Removes and yields the live members for which `test` is true, as the iterator reaches them.
    ///
    /// `test` runs outside every lock.
    pub fn extract_if(&self, test: impl FnMut(&Arc<T>) -> bool) -> impl Iterator<Item = Arc<T>>
    where
        T: Weakrefable,
    {
        self.table.extract_members(test)
    }

    /// Removes every member now, and gives the live ones.
    ///
    /// The iterator holds the objects weakly, and skips those that die before their turn.
    pub fn drain(&self) -> IntoIter<Arc<T>>
    where
        T: Weakrefable,
    {
        IntoIter(Box::new(self.table.drain().map(|(member, ())| member)))
    }
}

// Declared here so that the documentation lists the basic methods first.
mod algebra;

set_traits!(WeakSet, Arc, [Weakrefable + Hash + Eq]);
