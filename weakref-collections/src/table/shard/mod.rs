//! The entries under one lock. Nothing here drops a half or a hold: they leave in an `Evicted`.

mod add;
mod extras;
mod remove;

use std::sync::Arc;

use extras::Extras;
use hashbrown::HashTable;
pub(super) use remove::Evicted;

use super::half::Half;
use super::token::{Token, mix};
use crate::removal::Listener;

const IN_USE: &str = "a bucket is used before the table changes";

struct Entry<K, V> {
    token: Token,
    key: K,
    /// `None` marks a reservation: a key that is being loaded, which is no entry to the user.
    value: Option<V>,
}

impl<K: Half, V: Half> Entry<K, V> {
    fn is_alive(&self) -> bool {
        self.key.is_alive() && self.value.as_ref().is_some_and(V::is_alive)
    }

    #[inline]
    fn table_hash(&self) -> u64 {
        self.token.table_hash()
    }
}

/// Among entries with a value, no two live keys are equal. It fits on its lock's cache line.
pub(super) struct Shard<K, V> {
    entries: HashTable<Entry<K, V>>,
    reservations: u32,
    /// False only if no reservation has a twin, which might have an equal key.
    reservations_have_twins: bool,
    extras: Option<Box<Extras<K, V>>>,
}

/// A place in a shard's table, valid until the table next changes.
#[derive(Clone, Copy)]
pub(super) struct Bucket(usize);

impl<K: Half, V: Half> Shard<K, V> {
    pub(super) fn new(listener: Option<Arc<Listener<K, V>>>) -> Self {
        let entries = HashTable::new();
        let mut shard =
            Self { entries, reservations: 0, reservations_have_twins: false, extras: None };
        if let Some(listener) = listener {
            shard.set_listener(listener);
        }
        shard
    }

    pub(super) fn len(&self) -> usize {
        self.entries.len() - self.reservations as usize
    }

    #[inline]
    fn twin_where(&self, of: Token, mut test: impl FnMut(&Entry<K, V>) -> bool) -> Option<Bucket> {
        let test = |entry: &Entry<K, V>| entry.token.is_twin_of(of) && test(entry);
        self.entries.find_bucket_index(of.table_hash(), test).map(Bucket)
    }

    /// The entry with this key. Its value may be dead.
    #[inline]
    pub(super) fn find(&self, hash: Token, mut is_key: impl FnMut(&K) -> bool) -> Option<Bucket> {
        self.twin_where(hash, |entry| entry.value.is_some() && is_key(&entry.key))
    }

    /// Does what `find` and then `halves` do, in fewer steps.
    #[inline]
    pub(super) fn get(&self, hash: Token, mut is_key: impl FnMut(&K) -> bool) -> Option<(&K, &V)> {
        let entry = self.entries.find(hash.table_hash(), |entry| {
            entry.token.is_twin_of(hash) && entry.value.is_some() && is_key(&entry.key)
        })?;
        Some((&entry.key, entry.value.as_ref()?))
    }

    pub(super) fn find_reservation(
        &self,
        hash: Token,
        mut is_key: impl FnMut(&K) -> bool,
    ) -> Option<Bucket> {
        self.twin_where(hash, |entry| entry.value.is_none() && is_key(&entry.key))
    }

    pub(super) fn find_live(&self, token: Token) -> Option<Bucket> {
        self.twin_where(token, |entry| entry.token == token && entry.is_alive())
    }

    /// Starts at a scattered place, so that emptying a shard this way takes linear time.
    pub(super) fn find_any_live(&self) -> Option<Bucket> {
        let buckets = self.entries.num_buckets();
        let start = mix(self.entries.len() as u64) as usize % buckets;
        let is_live = |&index: &usize| self.entries.get_bucket(index).is_some_and(Entry::is_alive);
        (start..buckets).chain(0..start).find(is_live).map(Bucket)
    }

    pub(super) fn tokens(&self) -> Vec<Token> {
        self.entries.iter().filter(|entry| entry.value.is_some()).map(|entry| entry.token).collect()
    }

    pub(super) fn token(&self, bucket: Bucket) -> Token {
        self.entries.get_bucket(bucket.0).expect(IN_USE).token
    }

    pub(super) fn halves(&self, bucket: Bucket) -> (&K, &V) {
        let entry = self.entries.get_bucket(bucket.0).expect(IN_USE);
        (&entry.key, entry.value.as_ref().expect(IN_USE))
    }

    pub(super) fn halves_mut(&mut self, bucket: Bucket) -> (&mut K, &mut V) {
        let entry = self.entries.get_bucket_mut(bucket.0).expect(IN_USE);
        (&mut entry.key, entry.value.as_mut().expect(IN_USE))
    }
}
