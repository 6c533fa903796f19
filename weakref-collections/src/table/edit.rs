//! Inserting and removing, and telling the listener afterwards.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use weakref_core::hook::{Registrar, postpone};

use super::shard::{Evicted, Shard};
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
pub(super) struct Swept<'a, K: Half, V: Half> {
    table: &'a Table<K, V>,
    entries: Vec<Evicted<K, V>>,
}

impl<K: Half, V: Half> Drop for Swept<'_, K, V> {
    #[inline]
    fn drop(&mut self) {
        while let Some(evicted) = self.entries.pop() {
            self.table.discard(evicted);
        }
    }
}

impl<K: Half, V: Half> Table<K, V> {
    #[inline]
    pub(super) fn swept(&self) -> Swept<'_, K, V> {
        Swept { table: self, entries: Vec::new() }
    }

    /// Gives the live value that was replaced.
    #[inline]
    pub(crate) fn insert(
        &self,
        hash: KeyHash,
        entry: (K, V),
        slots: Slots<'_>,
        keep: Keep,
        mut same: impl FnMut(&K, &K) -> bool,
    ) -> Option<V::Strong> {
        let token = hash.first_token();
        let mut new = Some(entry);
        let mut swept = self.swept();
        let replaced = self.shard(hash).write(|shard, registrar| {
            let had_twin = shard.has_twin(token);
            if had_twin {
                let (key, _) = new.as_ref()?;
                if let Some(bucket) = shard.find(token, |stored| same(stored, key)) {
                    let old =
                        shard.overwrite(bucket, &mut new, keep == Keep::NewKey, slots, registrar);
                    if new.is_none() {
                        return Some(old);
                    }
                    swept.entries.push(old);
                }
                shard.make_way(token, None, slots, registrar, &mut swept.entries);
            }
            shard.add(token, had_twin, new.take()?, slots, registrar);
            None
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
        let mut new = Some(entry);
        let mut swept = self.swept();
        let found = self.shard(hash).write(|shard, registrar| {
            swept.add_if_absent(shard, hash.first_token(), &mut new, slots, registrar, same, read)
        });
        after_dropping(new, found)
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

impl<K: Half, V: Half> Swept<'_, K, V> {
    /// Leaves `new` in place if it gives a result.
    #[inline]
    #[expect(clippy::too_many_arguments, reason = "each outlives the lock or is the caller's code")]
    pub(super) fn add_if_absent<R>(
        &mut self,
        shard: &mut Shard<K, V>,
        hash: Token,
        new: &mut Option<(K, V)>,
        slots: Slots<'_>,
        registrar: &mut Registrar<'_>,
        mut same: impl FnMut(&K, &K) -> bool,
        read: impl FnOnce(&V) -> Option<R>,
    ) -> Option<R> {
        let had_twin = shard.has_twin(hash);
        if had_twin {
            let (key, _) = new.as_ref()?;
            let found = shard.find(hash, |stored| same(stored, key));
            if let Some(result) = found.and_then(|bucket| read(shard.halves(bucket).1)) {
                return Some(result);
            }
            shard.make_way(hash, found, slots, registrar, &mut self.entries);
        }
        shard.add(hash, had_twin, new.take()?, slots, registrar);
        None
    }
}
