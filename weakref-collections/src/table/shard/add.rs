//! Adding entries and reservations. A key with no twin needs no comparing, and takes a short way.

use hashbrown::hash_table;
use weakref_core::hook::Registrar;

use super::{Entry, Shard};
use crate::table::half::{Half, Slots};
use crate::table::token::Token;

/// Low twin numbers are tried first, because their tokens fit in the slot.
const LOW_TWINS: u32 = 4;
const MAX_RESERVATIONS: u32 = 1 << 31;

impl<K: Half, V: Half> Shard<K, V> {
    /// Stores what `take` gives under the token `hash`, unless that may have a twin.
    #[inline]
    fn push_if_new(&mut self, hash: Token, take: impl FnOnce() -> (K, Option<V>)) -> bool {
        if self.has_ghosts() {
            return false;
        }
        let is_twin = |entry: &Entry<K, V>| entry.token.is_twin_of(hash);
        match self.entries.entry(hash.table_hash(), is_twin, Entry::table_hash) {
            hash_table::Entry::Occupied(_) => false,
            hash_table::Entry::Vacant(place) => {
                let (key, value) = take();
                place.insert(Entry { token: hash, key, value });
                true
            }
        }
    }

    fn push(&mut self, hash: Token, key: K, value: Option<V>) -> Token {
        self.reservations_have_twins = self.reservations > 0;
        let token = self.unused_twin(hash);
        self.entries.insert_unique(
            token.table_hash(),
            Entry { token, key, value },
            Entry::table_hash,
        );
        token
    }

    fn unused_twin(&mut self, hash: Token) -> Token {
        let mut low_twins = 0..LOW_TWINS;
        loop {
            let token = hash.twin(low_twins.next().unwrap_or_else(|| self.next_twin_number()));
            let is_ghost = self.is_ghost(token.key_side()) || self.is_ghost(token.value_side());
            if !is_ghost && self.twin_where(token, |entry| entry.token == token).is_none() {
                return token;
            }
        }
    }

    /// Takes the entry out of `new` if it has no twin.
    #[inline]
    pub(crate) fn add_if_new(
        &mut self,
        hash: Token,
        new: &mut Option<(K, V)>,
        slots: Slots<'_>,
        registrar: &mut Registrar<'_>,
    ) -> bool {
        let added = self.push_if_new(hash, || {
            let (key, value) = new.take().expect("the caller has an entry to store");
            (key, Some(value))
        });
        if added {
            register(hash, slots, registrar);
        }
        added
    }

    pub(crate) fn add(
        &mut self,
        hash: Token,
        (key, value): (K, V),
        slots: Slots<'_>,
        registrar: &mut Registrar<'_>,
    ) {
        self.withdraw_ghosts_of(hash, slots, registrar);
        register(self.push(hash, key, Some(value)), slots, registrar);
    }

    /// Withdraws what these objects have left from being stored under this hash in an earlier
    /// `Arc`. A loop of `Arc::make_mut`, removal and insertion would otherwise pile up ghosts.
    fn withdraw_ghosts_of(&mut self, hash: Token, slots: Slots<'_>, registrar: &mut Registrar<'_>) {
        for twin in (0..LOW_TWINS).map(|number| hash.twin(number)) {
            for (slot, side) in [(slots.key, twin.key_side()), (slots.value, twin.value_side())] {
                if self.is_ghost(side) && slot.is_some_and(|slot| registrar.unregister(slot, side))
                {
                    self.remove_ghost(side);
                }
            }
        }
    }

    /// Reserves a key that has no twin, under the token `hash`.
    #[inline]
    pub(crate) fn reserve_if_new(&mut self, hash: Token, take_key: impl FnOnce() -> K) -> bool {
        // Every load comes here before it comes to `reserve`, where a few more may have joined it.
        assert!(
            self.reservations < MAX_RESERVATIONS,
            "weakref: 2^31 loads are under way in one shard"
        );
        let reserved = self.push_if_new(hash, || (take_key(), None));
        self.reservations += u32::from(reserved);
        reserved
    }

    pub(crate) fn reserve(&mut self, hash: Token, key: K) -> Token {
        self.reservations += 1;
        self.push(hash, key, None)
    }

    /// Turns a reservation into an entry, if there is no twin, waiter or ghost to see to.
    /// Otherwise it gives `value` back.
    #[inline]
    pub(crate) fn fulfil_if_alone(
        &mut self,
        token: Token,
        value: V,
        slots: Slots<'_>,
        registrar: &mut Registrar<'_>,
    ) -> Option<V> {
        if self.reservations_have_twins || self.has_waiters() || self.has_ghosts() {
            return Some(value);
        }
        let reserved = self.entries.find_mut(token.table_hash(), |entry| entry.token == token);
        reserved.expect("only its loader ends a reservation").value = Some(value);
        self.reservations -= 1;
        register(token, slots, registrar);
        None
    }

    /// Ends a reservation, and gives its key.
    pub(crate) fn unreserve(&mut self, token: Token) -> K {
        let bucket = self.twin_where(token, |entry| entry.token == token);
        self.reservations -= 1;
        self.reservations_have_twins &= self.reservations > 0;
        self.remove(bucket.expect("only its loader ends a reservation")).key
    }
}

#[inline]
fn register(token: Token, slots: Slots<'_>, registrar: &mut Registrar<'_>) {
    if let Some(slot) = slots.key {
        registrar.register(slot, token.key_side());
    }
    if let Some(slot) = slots.value {
        registrar.register(slot, token.value_side());
    }
}
