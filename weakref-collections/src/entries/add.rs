//! Storing entries.

use std::mem;

use hashbrown::hash_table::Entry as Place;
use weakref_core::seam::{Registrar, rarely};

use super::{Bucket, Entries};
use crate::entry::{Entry, Half, Incoming, NewKey, Removed, Token};
use crate::flavour::Flavour;
use crate::removal::RemovalCause;

/// Low twin numbers are tried first, because their tokens fit in the slot.
const LOW_TWINS: u32 = 4;

/// Which key an entry has after its value is replaced.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum WhichKey {
    First,
    New,
}

impl<F: Flavour, K: Half<F>, V: Half<F>> Entries<F, K, V> {
    /// Stores an entry whose token can be the hash itself, so that no key needs comparing. That is so for
    /// nearly every new key. It does nothing unless `key` gives one.
    #[inline(always)]
    pub(crate) fn try_add(
        &mut self,
        hash: Token,
        key: impl FnOnce() -> Option<K>,
        value: &mut Incoming<'_, F, V>,
        registrar: &mut Registrar<'_, F>,
    ) -> Option<Bucket> {
        if !self.extras.is_empty() || self.is_full() {
            return rarely(None);
        }
        self.place(hash, |other| other.is_twin_of(hash), key, value, registrar)
    }

    /// Does nothing if some entry's token `is_in_the_way`.
    #[inline(always)]
    fn place(
        &mut self,
        token: Token,
        is_in_the_way: impl Fn(Token) -> bool,
        key: impl FnOnce() -> Option<K>,
        value: &mut Incoming<'_, F, V>,
        registrar: &mut Registrar<'_, F>,
    ) -> Option<Bucket> {
        let place =
            self.table.entry(token.table_hash(), |it| is_in_the_way(it.token), Entry::table_hash);
        let Place::Vacant(place) = place else { return rarely(None) };
        let placed = place.insert(Entry { token, key: key()?, value: value.take() });
        self.origin.learn(placed.bucket_index(), placed.get());
        if let Some(slot) = value.key_slot {
            registrar.register(slot, token.key_notice());
        }
        if let Some(slot) = value.slot {
            registrar.register(slot, token.value_notice());
        }
        Some(Bucket(placed.bucket_index()))
    }

    /// Stores an entry for a key that has none.
    pub(crate) fn add(
        &mut self,
        hash: Token,
        key: K,
        value: &mut Incoming<'_, F, V>,
        registrar: &mut Registrar<'_, F>,
    ) -> Bucket {
        self.withdraw_owed(hash, value, registrar);
        if self.is_full() {
            self.make_room();
        }
        let token = self.unused_twin(hash);
        self.place(token, |_| false, || Some(key), value, registrar).expect("nothing is in the way")
    }

    fn unused_twin(&mut self, hash: Token) -> Token {
        let mut low_twins = 0..LOW_TWINS;
        loop {
            let token = hash.twin(low_twins.next().unwrap_or_else(|| {
                let cursor = self.cursor.get_mut();
                *cursor = cursor.wrapping_add(1);
                *cursor
            }));
            let is_owed = self.extras.is_owed(token.key_notice())
                || self.extras.is_owed(token.value_notice());
            if !is_owed && self.get_by_token(token).is_none() {
                return token;
            }
        }
    }

    /// Withdraws what these objects have left from being stored under this hash in an earlier
    /// `Arc`. A loop of `Arc::make_mut` and insertion would otherwise pile up registrations.
    fn withdraw_owed(
        &mut self,
        hash: Token,
        value: &Incoming<'_, F, V>,
        registrar: &mut Registrar<'_, F>,
    ) {
        let twins = (0..if self.extras.is_empty() { 0 } else { LOW_TWINS }).map(|it| hash.twin(it));
        for notice in twins.flat_map(|twin| [twin.key_notice(), twin.value_notice()]) {
            let mut slots = value.key_slot.into_iter().chain(value.slot);
            if self.extras.is_owed(notice) && slots.any(|slot| registrar.unregister(slot, notice)) {
                self.extras.settle(notice);
            }
        }
    }

    /// Does nothing unless the entry is alive. Its token stays, so iterators still find it.
    pub(crate) fn overwrite<'a>(
        &mut self,
        bucket: Bucket,
        key: &mut impl NewKey<'a, F, K>,
        value: &mut Incoming<'_, F, V>,
        which_key: WhichKey,
        registrar: &mut Registrar<'_, F>,
    ) -> Option<Removed<F, K, V>> {
        let token = self.at(bucket).token;
        let mut old = Self::held(self.at(bucket), None, RemovalCause::Replaced);
        let old_key_slot = K::slot(old.key_hold.as_ref()?);
        let old_value_slot =
            Self::registered_slot(&self.at(bucket).value, old.value_hold.as_ref()?);
        // A notice that is on its way would remove the new value.
        if old_value_slot.is_some_and(|slot| !registrar.unregister(slot, token.value_notice())) {
            return None;
        }
        value.slot.inspect(|slot| _ = registrar.register(slot, token.value_notice()));
        let (mut key, entry) = (key.supply(), self.at_mut(bucket));
        if which_key == WhichKey::New {
            if let Some((from, to)) = old_key_slot.zip(value.key_slot) {
                registrar.unregister(from, token.key_notice());
                registrar.register(to, token.key_notice());
            }
            mem::swap(&mut entry.key, &mut key);
        }
        old.fill(key, mem::replace(&mut entry.value, value.take()));
        old.listener = self.listener.clone();
        Some(old)
    }
}
