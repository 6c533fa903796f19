//! Look-ups in tables whose keys are weak.

use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash};
use std::sync::{Arc, Weak};

use weakref_core::Weakrefable;

use super::load::ThreadReservation;
use super::{Half, Outcome, Table};
use crate::probe::{Borrowed, Probe};

impl<K: Weakrefable + ?Sized, V: Half> Table<Weak<K>, V> {
    #[inline]
    pub(crate) fn seek<R>(
        &self,
        probe: &impl Probe<K>,
        hasher: &impl BuildHasher,
        read: impl FnOnce(&Weak<K>, &V) -> Option<R>,
    ) -> Option<R> {
        self.read(probe.hash(hasher), |stored| probe.matches(stored), read)
    }

    #[inline]
    pub(crate) fn stored_key<Q: Hash + Eq + ?Sized>(
        &self,
        key: &Q,
        hasher: &impl BuildHasher,
    ) -> Option<Arc<K>>
    where
        K: Borrow<Q>,
    {
        let probe = Borrowed::new(key);
        self.seek(&probe, hasher, |_, _| Some(()))?;
        probe.into_latest()
    }

    /// Looks first, so that a hit does not pay for a `Weak` to the key.
    #[inline]
    pub(crate) fn find_or_reserve_weakly<R>(
        &self,
        probe: &impl Probe<K>,
        hasher: &impl BuildHasher,
        key: &Arc<K>,
        read: impl Fn(&V) -> Option<R>,
    ) -> Outcome<R, ThreadReservation<'_, Weak<K>, V>> {
        let hash = probe.hash(hasher);
        match self.read(hash, |stored| probe.matches(stored), |_, value| read(value)) {
            Some(found) => Outcome::Found(found),
            None => {
                let same = |stored: &Weak<K>, _: &Weak<K>| probe.matches(stored);
                self.find_or_reserve(hash, Arc::downgrade(key), same, read)
            }
        }
    }
}
