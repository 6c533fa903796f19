//! Inserting and removing, and telling the listener afterwards.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use weakref_core::hook::{Registrar, postpone};

use super::shard::{Bucket, Evicted, Shard};
use super::token::Token;
use super::{Half, KeyHash, Slots, Table};
use crate::RemovalCause;
use crate::common::after_dropping;

/// Which key an entry has after its value is replaced.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Keep {
    FirstKey,
    NewKey,
}

/// Entries evicted along the way, which are reported when this drops.
struct Swept<'a, K: Half, V: Half> {
    table: &'a Table<K, V>,
    entries: Vec<Evicted<K, V>>,
}

impl<K: Half, V: Half> Drop for Swept<'_, K, V> {
    fn drop(&mut self) {
        while let Some(evicted) = self.entries.pop() {
            self.table.discard(evicted);
        }
    }
}

/// An insertion that has twins to compare with. It outlives the lock, and so does what it displaces.
pub(super) struct Insertion<'a, K: Half, V: Half> {
    hash: Token,
    /// Until it is stored.
    pub(super) new: Option<(K, V)>,
    slots: Slots<'a>,
    swept: Swept<'a, K, V>,
}

impl<K: Half, V: Half> Insertion<'_, K, V> {
    fn find(&self, shard: &Shard<K, V>, mut same: impl FnMut(&K, &K) -> bool) -> Option<Bucket> {
        let (key, _) = self.new.as_ref()?;
        shard.find(self.hash, |stored| same(stored, key))
    }

    /// `dead` is the entry with an equal key, if there is one.
    fn add(
        &mut self,
        shard: &mut Shard<K, V>,
        dead: Option<Bucket>,
        registrar: &mut Registrar<'_>,
    ) {
        shard.make_way(self.hash, dead, self.slots, registrar, &mut self.swept.entries);
        if let Some(entry) = self.new.take() {
            shard.add(self.hash, entry, self.slots, registrar);
        }
    }

    /// Gives the live entry that was replaced.
    fn store(
        &mut self,
        shard: &mut Shard<K, V>,
        registrar: &mut Registrar<'_>,
        keep: Keep,
        same: impl FnMut(&K, &K) -> bool,
    ) -> Option<Evicted<K, V>> {
        if let Some(bucket) = self.find(shard, same) {
            let old =
                shard.overwrite(bucket, &mut self.new, keep == Keep::NewKey, self.slots, registrar);
            if self.new.is_none() {
                return Some(old);
            }
            self.swept.entries.push(old);
        }
        self.add(shard, None, registrar);
        None
    }

    pub(super) fn add_if_absent<R>(
        &mut self,
        shard: &mut Shard<K, V>,
        registrar: &mut Registrar<'_>,
        same: impl FnMut(&K, &K) -> bool,
        read: impl FnOnce(&V) -> Option<R>,
    ) -> Option<R> {
        let equal = self.find(shard, same);
        let found = equal.and_then(|bucket| read(shard.halves(bucket).1));
        if found.is_none() {
            self.add(shard, equal, registrar);
        }
        found
    }
}

impl<K: Half, V: Half> Table<K, V> {
    fn swept(&self) -> Swept<'_, K, V> {
        Swept { table: self, entries: Vec::new() }
    }

    pub(super) fn insertion<'a>(
        &'a self,
        hash: Token,
        new: Option<(K, V)>,
        slots: Slots<'a>,
    ) -> Insertion<'a, K, V> {
        Insertion { hash, new, slots, swept: self.swept() }
    }

    /// Adds an entry that has no twin. Otherwise it runs `among_twins`, under the same lock.
    #[inline]
    fn add_or<R>(
        &self,
        hash: KeyHash,
        entry: (K, V),
        slots: Slots<'_>,
        among_twins: impl FnOnce(
            &mut Insertion<'_, K, V>,
            &mut Shard<K, V>,
            &mut Registrar<'_>,
        ) -> Option<R>,
    ) -> Option<R> {
        let token = hash.first_token();
        let mut new = Some(entry);
        let mut insertion = None;
        let mut result = None;
        self.shard(hash).write(|shard, registrar| {
            if !shard.add_if_new(token, &mut new, slots, registrar) {
                let insertion = insertion.insert(self.insertion(token, new.take(), slots));
                result = among_twins(insertion, shard, registrar);
            }
        });
        // Tested here, so that the short way does not call a destructor to learn that it has no work.
        after_dropping(insertion?, result)
    }

    /// Gives the live value that was replaced.
    #[inline]
    pub(crate) fn insert(
        &self,
        hash: KeyHash,
        entry: (K, V),
        slots: Slots<'_>,
        keep: Keep,
        same: impl FnMut(&K, &K) -> bool,
    ) -> Option<V::Strong> {
        let replaced = self.add_or(hash, entry, slots, |insertion, shard, registrar| {
            insertion.store(shard, registrar, keep, same)
        });
        self.hand_over(replaced?, RemovalCause::Replaced)
    }

    /// Inserts unless there is an entry in which `read` finds something, and gives that.
    #[inline]
    pub(crate) fn insert_if_absent<R>(
        &self,
        hash: KeyHash,
        entry: (K, V),
        slots: Slots<'_>,
        same: impl FnMut(&K, &K) -> bool,
        read: impl FnOnce(&V) -> Option<R>,
    ) -> Option<R> {
        self.add_or(hash, entry, slots, |insertion, shard, registrar| {
            insertion.add_if_absent(shard, registrar, same, read)
        })
    }

    pub(crate) fn remove(
        &self,
        hash: KeyHash,
        is_key: impl FnMut(&K) -> bool,
    ) -> Option<V::Strong> {
        let evicted = self.existing_shard(hash)?.write(|shard, registrar| {
            let bucket = shard.find(hash.first_token(), is_key)?;
            Some(shard.evict(bucket, registrar))
        });
        self.hand_over(evicted?, RemovalCause::Removed)
    }

    /// `copy_key` is called only for the listener's sake.
    pub(crate) fn pop(&self, copy_key: impl Fn(&K) -> K) -> Option<(K::Strong, V::Strong)> {
        for shard in self.shards_in_use() {
            while let Some(evicted) = shard.write(|shard, registrar| {
                shard.find_any_live().map(|bucket| shard.evict(bucket, registrar))
            }) {
                let Evicted {
                    key, value, key_hold: Some(key_hold), value_hold: Some(hold), ..
                } = evicted
                else {
                    self.discard(evicted);
                    continue;
                };
                let (key, value) = match &self.listener {
                    Some(listener) => {
                        let copy =
                            |key: &K, value: &V| (copy_key(key), (listener.copy_value)(value));
                        let (kept, copies) = self.copy((key, value), RemovalCause::Removed, copy);
                        self.tell_listener(copies, RemovalCause::Removed);
                        kept
                    }
                    None => (key, value),
                };
                return Some((key.into_strong(key_hold), value.into_strong(hold)));
            }
        }
        None
    }

    pub(crate) fn clear(&self) {
        for shard in self.shards_in_use() {
            let mut swept = self.swept();
            shard.write(|shard, registrar| shard.evict_all(registrar, &mut swept.entries));
        }
    }

    /// Gives the caller the value of an entry that was alive.
    fn hand_over(&self, evicted: Evicted<K, V>, cause: RemovalCause) -> Option<V::Strong> {
        let Evicted { key, value, key_hold: Some(key_hold), value_hold: Some(hold), .. } = evicted
        else {
            self.discard(evicted);
            return None;
        };
        let Some(listener) = &self.listener else {
            key.discard();
            return after_dropping(key_hold, Some(value.into_strong(hold)));
        };
        let ((key, value), copy) =
            self.copy((key, value), cause, |_, value| (listener.copy_value)(value));
        self.tell_listener((key, copy), cause);
        after_dropping(key_hold, Some(value.into_strong(hold)))
    }

    /// Copies from an entry that has left. After a panic the caller gets nothing, so the listener
    /// can have the entry itself.
    fn copy<R>(
        &self,
        entry: (K, V),
        cause: RemovalCause,
        copy: impl FnOnce(&K, &V) -> R,
    ) -> ((K, V), R) {
        match catch_unwind(AssertUnwindSafe(|| copy(&entry.0, &entry.1))) {
            Ok(copied) => (entry, copied),
            Err(panic) => {
                self.tell_listener(entry, cause);
                resume_unwind(panic)
            }
        }
    }

    fn tell_listener(&self, (key, value): (K, V), cause: RemovalCause) {
        if let Some(listener) = self.listener.clone() {
            postpone(move || (listener.call)(key, value, cause));
        }
    }

    pub(super) fn discard(&self, evicted: Evicted<K, V>) {
        let listener = self.listener.clone();
        postpone(move || evicted.report(listener));
    }
}
