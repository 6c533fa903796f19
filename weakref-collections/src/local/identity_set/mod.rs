use std::borrow::Borrow;
use std::hash::{BuildHasher, RandomState};
use std::rc::{Rc, Weak};

use weakref_core::local::Weakrefable;

use crate::flavour::Local;
use crate::local::iter::{IntoIter, Iter};
use crate::shard::half::{Owned, Weakly};
use crate::shard::probe::{ByAddress, Seek};
use crate::shard::removed::Removed;
use crate::table::Table;
use crate::table::iter::Keys;
use crate::traits::sets::set_traits;

/// A [`WeakSet`](super::WeakSet) that tells members apart by address, so they need no `Hash` or `Eq`.
///
/// It is [`WeakIdentitySet`](crate::WeakIdentitySet) for `Rc`.
///
/// ```
/// use std::rc::Rc;
/// use weakref_collections::local::WeakIdentitySet;
/// use weakref_core::local::Slotted;
///
/// let [left, right] = [0.5, 0.5].map(|weight| Rc::new(Slotted::new(weight)));
/// let both = WeakIdentitySet::from([&left, &right]);
/// drop(left);
/// assert_eq!(both.len(), 1);
/// ```
pub struct WeakIdentitySet<T: ?Sized, S = RandomState> {
    table: Table<Local, Weakly<Weak<T>>, Owned<()>>,
    hasher: S,
}

impl<T: ?Sized> WeakIdentitySet<T> {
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

impl<T: ?Sized, S> WeakIdentitySet<T, S> {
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

impl<T: ?Sized, S> WeakIdentitySet<T, S> {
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
    pub fn clear(&self)
    where
        T: Weakrefable,
    {
        self.table.clear();
    }

    /// Makes room for `additional` more entries, and keeps it as entries come and go.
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

impl<T: ?Sized, S: BuildHasher> WeakIdentitySet<T, S> {
    fn seek(&self) -> ByAddress<'_, Weak<T>, S> {
        ByAddress::new(&self.hasher)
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
    #[inline]
    pub fn insert(&self, value: &Rc<T>) -> bool
    where
        T: Weakrefable,
    {
        self.table.add(self.seek().key(value), ())
    }

    /// Removes `value`, and tells whether it was a member.
    pub fn remove(&self, value: &T) -> bool
    where
        T: Weakrefable,
    {
        self.table.remove(self.seek().probe(value)).and_then(Removed::into_value).is_some()
    }

    /// Like [`remove`](Self::remove), and gives the member.
    pub fn take(&self, value: &T) -> Option<Rc<T>>
    where
        T: Weakrefable,
    {
        self.table.take_member(self.seek().probe(value))
    }
}

impl<T: ?Sized, S> WeakIdentitySet<T, S> {
    /// Iterates over the live members.
    pub fn iter(&self) -> Iter<'_, Rc<T>>
    where
        T: Weakrefable,
    {
        Iter(self.table.iter::<Keys>())
    }

    /// Removes some live member and gives it.
    pub fn pop(&self) -> Option<Rc<T>>
    where
        T: Weakrefable,
    {
        self.table.pop().map(|(member, ())| member)
    }

    /// Removes the live members for which `keep` is false. It runs outside every lock.
    pub fn retain(&self, mut keep: impl FnMut(&Rc<T>) -> bool)
    where
        T: Weakrefable,
    {
        self.extract_if(|member| !keep(member)).for_each(drop);
    }

    /// Removes and yields the live members for which `test` is true, as the iterator reaches them.
    pub fn extract_if(&self, test: impl FnMut(&Rc<T>) -> bool) -> impl Iterator<Item = Rc<T>>
    where
        T: Weakrefable,
    {
        self.table.extract_members(test)
    }

    /// Removes every member now, and gives the live ones.
    pub fn drain(&self) -> IntoIter<Rc<T>>
    where
        T: Weakrefable,
    {
        IntoIter(Box::new(self.table.drain().map(|(member, ())| member)))
    }
}

// Declared here so that the documentation lists the basic methods first.
mod algebra;

set_traits!(WeakIdentitySet, Rc, [Weakrefable]);
