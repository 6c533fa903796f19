//! Taking entries out.

use std::mem;

use weakref_core::hook::postpone;
use weakref_core::seam::{RawSlot, Registrar, rarely};

use super::{Bucket, Entries, IN_USE};
use crate::entry::{Entry, Half, Removed, Token};
use crate::flavour::Flavour;
use crate::removal::RemovalCause;

impl<F: Flavour, K: Half<F>, V: Half<F>> Entries<F, K, V> {
    /// Starts a removal, with holds on the halves that are alive and have given no `notice`.
    #[inline]
    pub(super) fn held(
        entry: &Entry<K, V>,
        notice: Option<u64>,
        cause: RemovalCause,
    ) -> Removed<F, K, V> {
        let Entry { token, key, value } = entry;
        let key_hold = (notice != Some(token.key_notice())).then(|| key.hold()).flatten();
        let value_hold = (notice != Some(token.value_notice())).then(|| value.hold()).flatten();
        let is_alive = key_hold.is_some() && value_hold.is_some();
        let (cause, was_held) = (if is_alive { cause } else { RemovalCause::Died }, false);
        Removed { listener: None, cause, key: None, value: None, key_hold, value_hold, was_held }
    }

    /// The slot on which a half is registered, if it is.
    pub(super) fn registered_slot<'a, H: Half<F>>(
        half: &H,
        hold: &'a H::Hold,
    ) -> Option<&'a RawSlot<F>> {
        half.is_registered().then(|| H::slot(hold))?
    }

    /// Withdraws an entry's registrations, and tells `missed` of those that it cannot reach.
    #[inline]
    fn withdraw(
        Entry { token, key, value }: &Entry<K, V>,
        held: &Removed<F, K, V>,
        registrar: &mut Registrar<'_, F>,
        mut missed: impl FnMut(u64),
    ) {
        // Both first: they run the user's code, and a panic must leave the entry whole.
        let key_slot = held.key_hold.as_ref().and_then(|hold| Self::registered_slot(key, hold));
        let value_slot =
            held.value_hold.as_ref().and_then(|hold| Self::registered_slot(value, hold));
        let mut withdraw = |is_registered: bool, slot: Option<&RawSlot<F>>, notice: u64| {
            if is_registered && !slot.is_some_and(|slot| registrar.unregister(slot, notice)) {
                missed(notice);
            }
        };
        withdraw(key.is_registered(), key_slot, token.key_notice());
        withdraw(value.is_registered(), value_slot, token.value_notice());
    }

    /// Takes out an entry, whose half may have given `notice`.
    pub(crate) fn take_out(
        &mut self,
        bucket: Bucket,
        notice: Option<u64>,
        cause: RemovalCause,
        registrar: &mut Registrar<'_, F>,
    ) -> Removed<F, K, V> {
        let found = self.table.get_bucket_entry(bucket.0).ok().expect(IN_USE);
        let mut removed = Self::held(found.get(), notice, cause);
        Self::withdraw(found.get(), &removed, registrar, |missed| {
            if Some(missed) != notice {
                self.extras.owe(missed);
            }
        });
        let (Entry { token, key, value }, _) = found.remove();
        self.extras.void_tests(token);
        removed.fill(key, value);
        removed.listener = self.listener.clone();
        removed
    }

    /// Takes out an entry that no slot has any longer, if it `may_go` and nothing else is to be done about it.
    #[inline(always)]
    pub(crate) fn try_take(
        &mut self,
        hash: Token,
        is_it: impl Fn(&Entry<K, V>) -> bool,
        may_go: impl FnOnce(&mut V) -> bool,
    ) -> Option<Entry<K, V>> {
        if !self.extras.is_empty() {
            return rarely(None);
        }
        self.origin.prefetch(&self.table, hash.table_hash());
        let mut found = self.table.find_entry(hash.table_hash(), is_it).ok()?;
        if !may_go(&mut found.get_mut().value) {
            return None;
        }
        let (entry, _) = found.remove();
        self.shrink_if_sparse();
        Some(entry)
    }

    /// Withdraws every registration as the table is dropped, and tells the listener.
    #[inline]
    pub(crate) fn close(&mut self, registrar: &mut Registrar<'_, F>) {
        for entry in mem::take(&mut self.table) {
            let mut removed = Self::held(&entry, None, RemovalCause::Removed);
            Self::withdraw(&entry, &removed, registrar, drop);
            removed.fill(entry.key, entry.value);
            removed.listener = self.listener.clone();
            // Here, because its `Drop` is not inlined.
            removed.hand_over();
            mem::forget(removed);
        }
    }

    /// Takes out the entries with this hash whose keys are dead. No search finds those, and their
    /// notices or sweep may be long in coming, so they could pile up.
    pub(crate) fn evict_dead_keys(&mut self, hash: Token, registrar: &mut Registrar<'_, F>) {
        let find =
            |entries: &Self| entries.twins(hash).find(|&twin| !entries.at(twin).key.is_alive());
        while let Some(bucket) = K::IS_WEAK.then(|| find(self)).flatten() {
            drop(self.take_out(bucket, None, RemovalCause::Died, registrar));
        }
    }

    /// Takes out every dead entry of a swept shard, and tells whether that may have killed others.
    pub(crate) fn sweep(&mut self) -> bool {
        let dead = self.table.extract_if(|entry| !entry.is_alive());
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
