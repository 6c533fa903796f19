//! A table as a set of weak keys. No step of the algebra holds a lock while it reads the other
//! side, which may be the same set.

use std::borrow::Borrow;
use std::collections::HashSet;
use std::hash::{BuildHasher, Hash};
use std::{iter, ptr};

use weakref_core::seam::Watchable;

use super::walk::Cursor;
use super::{Stores, Table};
use crate::flavour::Erases;
use crate::shard::Keep;
use crate::shard::half::{Half, Owned, Weakly};
use crate::shard::probe::{Probe, Seek, Upgrading, WeakKey};
use crate::unwind::{after_dropping, found_or};

impl<F: Stores<Weakly<W>, V>, W: Watchable<Flavour = F>, V: Half<F>> Table<F, Weakly<W>, V> {
    #[inline]
    pub(crate) fn stored_key<Q: Eq + ?Sized>(
        &self,
        mut probe: Upgrading<'_, W, Q>,
    ) -> Option<W::Strong>
    where
        W::Target: Borrow<Q>,
    {
        self.read(&mut probe, |_| Some(()))?;
        probe.latest
    }
}

fn address<T: ?Sized>(member: &T) -> usize {
    ptr::from_ref(member).addr()
}

impl<F, W> Table<F, Weakly<W>, Owned<()>>
where
    F: Stores<Weakly<W>, Owned<()>> + Erases<W::Strong>,
    W: Watchable<Flavour = F>,
{
    /// The live member that equals `value`, or else `value`, which is then added.
    #[inline]
    pub(crate) fn intern(&self, value: W::Strong, hasher: &impl BuildHasher) -> W::Strong
    where
        W::Target: Hash + Eq,
    {
        let mut key = WeakKey::<W, _>(&value, Upgrading::<W, W::Target>::new(&value, hasher));
        let found = self.insert_if_absent(&mut key, Owned(()).into_incoming(), |_| Some(()));
        let member = key.1.latest.filter(|_| found.is_some());
        found_or(member, value)
    }

    #[inline]
    pub(crate) fn intern_with<'q, Q: Hash + Eq + ?Sized>(
        &self,
        value: &'q Q,
        make: impl FnOnce(&'q Q) -> W::Strong,
        hasher: &impl BuildHasher,
    ) -> W::Strong
    where
        W::Target: Borrow<Q> + Hash + Eq,
    {
        match self.stored_key(Upgrading::new(value, hasher)) {
            Some(member) => after_dropping(make, member),
            None => self.intern(make(value), hasher),
        }
    }

    pub(crate) fn take_member(&self, probe: impl Probe<Weakly<W>>) -> Option<W::Strong> {
        Some(self.remove(probe)?.into_entry()?.0)
    }

    pub(crate) fn replace_member(
        &self,
        seek: impl Seek<W>,
        value: &W::Strong,
    ) -> Option<W::Strong> {
        Some(self.insert(seek.key(value), Owned(()).into_incoming(), Keep::NewKey)?.into_entry()?.0)
    }

    pub(crate) fn extract_members(
        &self,
        mut test: impl FnMut(&W::Strong) -> bool,
    ) -> impl Iterator<Item = W::Strong> {
        self.extract_copies(move |member, ()| test(member), drop).map(|(member, ())| member)
    }

    /// The addresses of this set's own objects that `other` has too, and holds that keep them in
    /// use. Those are in a `Vec` because a hash table leaks the rest if one destructor panics.
    fn shared_with(
        &self,
        seek: impl Seek<W>,
        other: impl IntoIterator<Item: Borrow<W::Strong>>,
    ) -> (HashSet<usize>, Vec<W::Strong>) {
        let own = |value: &W::Strong| self.read(seek.probe(value), |entry| entry.key.0.upgrade());
        let shared = other.into_iter().filter_map(|value| own(value.borrow()));
        let mut addresses = HashSet::new();
        let holds = shared.filter(|member| addresses.insert(address(&**member))).collect();
        (addresses, holds)
    }

    pub(crate) fn is_subset(
        &self,
        seek: impl Seek<W>,
        other: impl IntoIterator<Item: Borrow<W::Strong>>,
    ) -> bool {
        let ((shared, _holds), mut cursor) = (self.shared_with(seek, other), Cursor::default());
        iter::from_fn(|| self.next_key(&mut cursor))
            .all(|member| shared.contains(&address(&*member)))
    }

    pub(crate) fn intersect(
        &self,
        seek: impl Seek<W>,
        other: impl IntoIterator<Item: Borrow<W::Strong>>,
    ) {
        let (shared, _holds) = self.shared_with(seek, other);
        self.extract_members(|member| !shared.contains(&address(&**member))).for_each(drop);
    }

    pub(crate) fn add_all(
        &self,
        seek: impl Seek<W>,
        other: impl IntoIterator<Item: Borrow<W::Strong>>,
    ) {
        other.into_iter().for_each(|value| _ = self.add(seek.key(value.borrow()), ()));
    }

    pub(crate) fn remove_all(
        &self,
        seek: impl Seek<W>,
        other: impl IntoIterator<Item: Borrow<W::Strong>>,
    ) {
        other.into_iter().for_each(|value| _ = self.take_member(seek.probe(value.borrow())));
    }

    pub(crate) fn toggle_all(
        &self,
        seek: impl Seek<W>,
        other: impl IntoIterator<Item: Borrow<W::Strong>>,
    ) {
        let (shared, new): (Vec<_>, Vec<_>) =
            other.into_iter().partition(|value| self.contains(seek.probe(value.borrow())));
        self.remove_all(seek, shared);
        self.add_all(seek, new);
    }
}
