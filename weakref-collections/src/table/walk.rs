//! Visiting every entry without holding a lock between visits.
//!
//! A walk copies one shard's tokens at a time and looks each up afresh. An entry keeps its token
//! for life, so one that is present throughout is visited exactly once.

use std::sync::{Arc, Weak};

use weakref_core::hook::Watched;
use weakref_core::{Ref, Weakrefable};

use super::shard::Shard;
use super::token::Token;
use super::{Half, Table};
use crate::Iter;

/// Where an entry was when the walk reached its shard.
pub(crate) struct Stop<'a, K, V> {
    table: &'a Table<K, V>,
    shard: &'a Watched<Shard<K, V>>,
    token: Token,
}

impl<K: Half, V: Half> Table<K, V> {
    pub(crate) fn walk(&self) -> impl Iterator<Item = Stop<'_, K, V>> {
        // Deferred to the first step, so that an iterator made on an empty table sees additions.
        let shards = std::iter::once(self).flat_map(Self::shards_in_use);
        shards.flat_map(move |shard| {
            let tokens = shard.read(Shard::tokens).into_iter();
            tokens.map(move |token| Stop { table: self, shard, token })
        })
    }

    /// `read` runs under the lock, and `finish` after it. A half may die between any two steps, so
    /// `read` returns all that it takes and `finish` drops what is of no use.
    pub(crate) fn iter<'a, R: 'a, T: 'a>(
        &'a self,
        read: fn(&K, &V) -> R,
        finish: fn(R) -> Option<T>,
    ) -> Iter<'a, T> {
        Iter::new(self.walk().filter_map(move |stop| finish(stop.read(read)?)))
    }
}

impl<K: Weakrefable + ?Sized, V: Half> Table<Weak<K>, V> {
    pub(crate) fn keys(&self) -> Iter<'_, Arc<K>> {
        self.iter(|key, _| key.upgrade(), |key| key)
    }

    pub(crate) fn key_refs(&self) -> Iter<'_, Ref<K>> {
        self.iter(|key, _| key.upgrade(), |key| key.as_ref().map(Ref::new))
    }
}

impl<K: Half, V: Weakrefable + ?Sized> Table<K, Weak<V>> {
    pub(crate) fn values(&self) -> Iter<'_, Arc<V>> {
        self.iter(|_, value| value.upgrade(), |value| value)
    }

    pub(crate) fn value_refs(&self) -> Iter<'_, Ref<V>> {
        self.iter(|_, value| value.upgrade(), |value| value.as_ref().map(Ref::new))
    }
}

impl<K: Half, V: Half> Stop<'_, K, V> {
    /// Gives `None` if the entry has died or gone.
    pub(crate) fn read<R>(&self, read: impl FnOnce(&K, &V) -> R) -> Option<R> {
        self.shard.read(|shard| {
            let (key, value) = shard.halves(shard.find_live(self.token)?);
            Some(read(key, value))
        })
    }

    pub(crate) fn remove_if(&self, condition: impl FnOnce(&K, &mut V) -> bool) {
        let evicted = self.shard.write(|shard, registrar| {
            let bucket = shard.find_live(self.token)?;
            let (key, value) = shard.halves_mut(bucket);
            condition(key, value).then(|| shard.evict(bucket, registrar))
        });
        if let Some(evicted) = evicted {
            self.table.discard(evicted);
        }
    }
}
