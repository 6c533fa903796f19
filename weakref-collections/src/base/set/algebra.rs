//! No step holds a lock while it reads the other side, which may be the same set.

use std::borrow::Borrow;
use std::collections::HashSet;
use std::hash::BuildHasher;

use super::BaseSet;
use crate::base::bounds::AsKey;
use crate::entry::Compares;
use crate::pointer::address;

/// Set algebra. `other` is a set by reference, or anything else that yields pointers or references to
/// them. These work member by member, not atomically.
impl<P: AsKey<(), W>, S: BuildHasher, W: 'static, B: Compares<P::Target>> BaseSet<P, S, W, B> {
    /// The addresses of this set's own objects that `other` has too, and holds that keep them in
    /// use. Those are in a `Vec` because a hash table leaks the rest if one destructor panics.
    fn shared_with(&self, other: impl IntoIterator<Item: Borrow<P>>) -> (HashSet<usize>, Vec<P>) {
        let shared = other.into_iter().filter_map(|value| self.get(value.borrow()));
        let mut addresses = HashSet::new();
        let holds = shared.filter(|member| addresses.insert(address(&**member))).collect();
        (addresses, holds)
    }

    /// Whether `other` has every member of this set.
    #[doc(alias = "issubset")]
    pub fn is_subset(&self, other: impl IntoIterator<Item: Borrow<P>>) -> bool {
        let (shared, _holds) = self.shared_with(other);
        self.iter().all(|member| shared.contains(&address(&*member)))
    }

    /// Whether this set has everything in `other`.
    #[doc(alias = "issuperset")]
    pub fn is_superset(&self, other: impl IntoIterator<Item: Borrow<P>>) -> bool {
        other.into_iter().all(|value| self.contains(value.borrow()))
    }

    /// Whether this set has nothing in `other`.
    #[doc(alias = "isdisjoint")]
    pub fn is_disjoint(&self, other: impl IntoIterator<Item: Borrow<P>>) -> bool {
        !other.into_iter().any(|value| self.contains(value.borrow()))
    }

    /// Keeps only the members that `other` has too, as `&=` does.
    pub fn intersection_update(&self, other: impl IntoIterator<Item: Borrow<P>>) {
        let (shared, _holds) = self.shared_with(other);
        self.retain(|member| shared.contains(&address(&**member)));
    }

    /// Removes everything in `other`, as `-=` does.
    pub fn difference_update(&self, other: impl IntoIterator<Item: Borrow<P>>) {
        other.into_iter().for_each(|value| _ = self.remove(value.borrow()));
    }

    /// Removes what both have and adds the rest of `other`, as `^=` does.
    pub fn symmetric_difference_update(&self, other: impl IntoIterator<Item: Borrow<P>>) {
        let (shared, new): (Vec<_>, Vec<_>) =
            other.into_iter().partition(|value| self.contains(value.borrow()));
        self.difference_update(shared);
        new.into_iter().for_each(|value| _ = self.insert(value.borrow()));
    }
}

/// Set algebra that makes a new weak set.
impl<P: AsKey<(), W>, S: BuildHasher + Clone, W: 'static, B: Compares<P::Target>>
    BaseSet<P, S, W, B>
{
    /// What either has, as `|` gives. Of two equal objects it holds this set's.
    #[must_use]
    pub fn union(&self, other: impl IntoIterator<Item: Borrow<P>>) -> Self {
        let union = self.clone();
        other.into_iter().for_each(|value| _ = union.insert(value.borrow()));
        union
    }

    /// What both have, as `&` gives. Of two equal objects it holds `other`'s, as Python does.
    #[must_use]
    pub fn intersection(&self, other: impl IntoIterator<Item: Borrow<P>>) -> Self {
        let shared = other.into_iter().filter(|value| self.contains(value.borrow()));
        Self::with_hasher(self.hasher.clone()).union(shared)
    }

    /// What only this set has, as `-` gives.
    #[must_use]
    pub fn difference(&self, other: impl IntoIterator<Item: Borrow<P>>) -> Self {
        let difference = self.clone();
        difference.difference_update(other);
        difference
    }

    /// What just one of the two has, as `^` gives.
    #[must_use]
    pub fn symmetric_difference(&self, other: impl IntoIterator<Item: Borrow<P>>) -> Self {
        let difference = self.clone();
        difference.symmetric_difference_update(other);
        difference
    }
}
