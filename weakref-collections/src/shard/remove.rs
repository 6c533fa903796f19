//! Taking entries out.

use std::mem;

use weakref_core::hook::postpone;
use weakref_core::seam::{RawSlot, Registrar, rarely};

use super::{Bucket, IN_USE, Shard};
use crate::entry::{Entry, Half, Removed, Token};
use crate::flavour::Flavour;
use crate::removal::RemovalCause;

impl<F: Flavour, K: Half<F>, V: Half<F>> Shard<F, K, V> {
    /// Starts a removal, with holds on the halves that are alive and have given no `notice`.
    #[inline]
    pub(super) fn held(
        entry: &Entry<K, V>,
        notice: Option<u64>,
        cause: RemovalCause,
    ) -> Removed<F, K, V> {
        let (token, mut removed) = (entry.token, Removed::new(None, None));
        removed.key_hold = (notice != Some(token.key_notice())).then(|| entry.key.hold()).flatten();
        removed.value_hold =
            (notice != Some(token.value_notice())).then(|| entry.value.hold()).flatten();
        if removed.key_hold.is_some() && removed.value_hold.is_some() {
            removed.cause = cause;
        }
        removed
    }

    /// Withdraws an entry's registrations, and tells `missed` of those that it cannot reach.
    #[inline]
    fn withdraw(
        token: Token,
        held: &Removed<F, K, V>,
        registrar: &mut Registrar<'_, F>,
        mut missed: impl FnMut(u64),
    ) {
        // Both first: they run the user's code, and a panic must leave the entry whole.
        let key_slot = held.key_hold.as_ref().and_then(K::slot);
        let value_slot = held.value_hold.as_ref().and_then(V::slot);
        let mut withdraw = |is_watched: bool, slot: Option<&RawSlot<F>>, notice: u64| {
            if is_watched && !slot.is_some_and(|slot| registrar.unregister(slot, notice)) {
                missed(notice);
            }
        };
        withdraw(K::IS_WATCHED, key_slot, token.key_notice());
        withdraw(V::IS_WATCHED, value_slot, token.value_notice());
    }

    fn unlist(&mut self, bucket: Bucket) -> Entry<K, V> {
        let (entry, _) = self.entries.get_bucket_entry(bucket.0).ok().expect(IN_USE).remove();
        self.extras.void_tests(entry.token);
        entry
    }

    /// Takes out an entry, whose half may have given `notice`. Other buckets stay where they are.
    pub(crate) fn take_out(
        &mut self,
        bucket: Bucket,
        notice: Option<u64>,
        cause: RemovalCause,
        registrar: &mut Registrar<'_, F>,
    ) -> Removed<F, K, V> {
        let mut removed = Self::held(self.at(bucket), notice, cause);
        Self::withdraw(self.at(bucket).token, &removed, registrar, |missed| {
            if Some(missed) != notice {
                self.extras.owe(missed);
            }
        });
        let entry = self.unlist(bucket);
        (removed.key, removed.value) = (Some(entry.key), Some(entry.value));
        removed.listener = self.listener.clone();
        removed
    }

    /// Takes out the entry whose one weak half gave a notice, if nothing else is to be done about it.
    #[inline(always)]
    pub(crate) fn try_take_noticed(&mut self, notice: u64) -> Option<Entry<K, V>> {
        if !self.extras.is_empty() || self.listener.is_some() {
            return rarely(None);
        }
        let token = Token::of_notice(notice);
        self.origin.prefetch(&self.entries, token.table_hash());
        let found = self.entries.find_entry(token.table_hash(), |entry| entry.token == token);
        let (entry, _) = found.ok()?.remove();
        self.shrink_if_sparse();
        Some(entry)
    }

    /// Takes out an entry with an owned key, but leaves its value registered and its token in use until
    /// its notice. The removal has the value, for the caller, and tells nobody.
    pub(crate) fn lend(
        &mut self,
        bucket: Bucket,
        cause: RemovalCause,
    ) -> (Entry<K, V>, Removed<F, K, V>) {
        let entry = self.unlist(bucket);
        self.extras.lend(entry.token.value_notice());
        let mut removed = Self::held(&entry, None, cause);
        removed.value = entry.value.duplicate();
        (entry, removed)
    }

    /// Withdraws an entry's registrations as its table is dropped. It tells the listener if there is a
    /// `cause`, which is `Died` all the same if the entry is dead.
    #[inline(always)]
    pub(crate) fn close_entry(
        &self,
        Entry { token, key, value }: Entry<K, V>,
        cause: Option<RemovalCause>,
        registrar: &mut Registrar<'_, F>,
    ) {
        let (key_hold, value_hold) = (key.hold(), value.hold());
        let is_alive = key_hold.is_some() && value_hold.is_some();
        let listener = cause.and_then(|_| self.listener.clone());
        let cause = cause.filter(|_| is_alive).unwrap_or(RemovalCause::Died);
        let (key, value) = (Some(key), Some(value));
        let mut removed = Removed { listener, cause, key, value, key_hold, value_hold };
        Self::withdraw(token, &removed, registrar, drop);
        // Here, because its `Drop` is not inlined.
        removed.hand_over();
        mem::forget(removed);
    }

    #[inline]
    pub(crate) fn close(&mut self, registrar: &mut Registrar<'_, F>) {
        for entry in mem::take(&mut self.entries) {
            self.close_entry(entry, Some(RemovalCause::Removed), registrar);
        }
    }

    /// Takes out the entries with this hash whose keys are dead. No search finds those, and their
    /// notices or sweep may be long in coming, so they could pile up.
    pub(crate) fn evict_dead_keys(&mut self, hash: Token, registrar: &mut Registrar<'_, F>) {
        let find = |shard: &Self| shard.twins(hash).find(|&twin| !shard.at(twin).key.is_alive());
        while let Some(bucket) = K::IS_WEAK.then(|| find(self)).flatten() {
            drop(self.take_out(bucket, None, RemovalCause::Died, registrar));
        }
    }

    /// Takes out every dead entry of a swept shard, and tells whether that may have killed others.
    pub(crate) fn sweep(&mut self) -> bool {
        let dead = self.entries.extract_if(|entry| !entry.is_alive());
        let dead = dead.inspect(|entry| self.extras.void_tests(entry.token));
        if K::IS_INERT && V::IS_INERT && self.listener.is_none() {
            dead.for_each(drop);
            return false;
        }
        let (dead, listener): (Vec<_>, _) = (dead.collect(), self.listener.clone());
        let is_any_dead = !dead.is_empty();
        if is_any_dead {
            postpone(move || {
                for entry in dead {
                    let mut removed = Removed::<F, K, V>::new(Some(entry.key), Some(entry.value));
                    removed.listener = listener.clone();
                }
            });
        }
        is_any_dead
    }
}
