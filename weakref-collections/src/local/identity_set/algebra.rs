use std::borrow::Borrow;
use std::hash::BuildHasher;
use std::rc::Rc;

use weakref_core::local::Weakrefable;

use super::WeakIdentitySet;

/// Set algebra. `other` is a set by reference, or anything else that yields `Rc`s or references to
/// them. These work member by member, not atomically.
impl<T: ?Sized, S: BuildHasher> WeakIdentitySet<T, S> {
    /// Whether `other` has every member of this set.
    pub fn is_subset(&self, other: impl IntoIterator<Item: Borrow<Rc<T>>>) -> bool
    where
        T: Weakrefable,
    {
        self.table.is_subset(self.seek(), other)
    }

    /// Whether this set has everything in `other`.
    pub fn is_superset(&self, other: impl IntoIterator<Item: Borrow<Rc<T>>>) -> bool
    where
        T: Weakrefable,
    {
        other.into_iter().all(|value| self.contains(value.borrow()))
    }

    /// Whether this set has nothing in `other`.
    pub fn is_disjoint(&self, other: impl IntoIterator<Item: Borrow<Rc<T>>>) -> bool
    where
        T: Weakrefable,
    {
        !other.into_iter().any(|value| self.contains(value.borrow()))
    }

    /// Keeps only the members that `other` has too, as `&=` does.
    pub fn intersection_update(&self, other: impl IntoIterator<Item: Borrow<Rc<T>>>)
    where
        T: Weakrefable,
    {
        self.table.intersect(self.seek(), other);
    }

    /// Removes everything in `other`, as `-=` does.
    pub fn difference_update(&self, other: impl IntoIterator<Item: Borrow<Rc<T>>>)
    where
        T: Weakrefable,
    {
        self.table.remove_all(self.seek(), other);
    }

    /// Removes what both have and adds the rest of `other`, as `^=` does.
    pub fn symmetric_difference_update(&self, other: impl IntoIterator<Item: Borrow<Rc<T>>>)
    where
        T: Weakrefable,
    {
        self.table.toggle_all(self.seek(), other);
    }
}

/// Set algebra that makes a new weak set.
impl<T: ?Sized, S: BuildHasher + Clone> WeakIdentitySet<T, S> {
    /// What either has, as `|` gives. Of two equal objects it holds this set's.
    #[must_use]
    pub fn union(&self, other: impl IntoIterator<Item: Borrow<Rc<T>>>) -> Self
    where
        T: Weakrefable,
    {
        let union = self.clone();
        union.table.add_all(union.seek(), other);
        union
    }

    /// What both have, as `&` gives. Of two equal objects it holds `other`'s, as Python does.
    #[must_use]
    pub fn intersection(&self, other: impl IntoIterator<Item: Borrow<Rc<T>>>) -> Self
    where
        T: Weakrefable,
    {
        let shared = other.into_iter().filter(|value| self.contains(value.borrow()));
        Self::with_hasher(self.hasher.clone()).union(shared)
    }

    /// What only this set has, as `-` gives.
    #[must_use]
    pub fn difference(&self, other: impl IntoIterator<Item: Borrow<Rc<T>>>) -> Self
    where
        T: Weakrefable,
    {
        let difference = self.clone();
        difference.difference_update(other);
        difference
    }

    /// What just one of the two has, as `^` gives.
    #[must_use]
    pub fn symmetric_difference(&self, other: impl IntoIterator<Item: Borrow<Rc<T>>>) -> Self
    where
        T: Weakrefable,
    {
        let difference = self.clone();
        difference.symmetric_difference_update(other);
        difference
    }
}
