//! The entries under one lock. Nothing here drops a half or a hold: they leave in an `Evicted`.

use std::collections::{HashMap, HashSet};
use std::mem;
use std::sync::Arc;

use hashbrown::HashTable;
use weakref_core::hook::{Registrar, Watcher};

use super::flight::{Flight, Landing};
use super::half::{Half, Slots};
use super::token::{Token, mix};
use crate::removal::{Listener, RemovalCause};

/// A table this small is kept, so that one entry coming and going does not allocate.
const KEPT_BUCKETS: usize = 8;
/// Low twin numbers are tried first, because their tokens fit in the slot.
const LOW_TWINS: u32 = 4;

struct Entry<K, V> {
    token: Token,
    key: K,
    /// `None` marks a key that is being loaded, which is no entry to the user.
    value: Option<V>,
}

/// Among entries with a value, no two live keys are equal.
pub(super) struct Shard<K, V> {
    entries: HashTable<Entry<K, V>>,
    loading: usize,
    extras: Option<Box<Extras<K, V>>>,
}

/// What most shards do without, kept off the lock's cache line.
struct Extras<K, V> {
    /// Registrations whose entry has gone but whose object could not be reached to withdraw them.
    /// Their tokens stay reserved until their notices come.
    ghosts: HashSet<u64>,
    flights: HashMap<Token, Landing>,
    listener: Option<Arc<Listener<K, V>>>,
    last_twin: u32,
}

/// A place in a shard's table, valid until the table next changes.
#[derive(Clone, Copy)]
pub(super) struct Bucket(usize);

/// An entry that has left its shard, with holds on the halves that were alive.
pub(super) struct Evicted<K: Half, V: Half> {
    pub(super) key: K,
    pub(super) value: V,
    pub(super) key_hold: Option<K::Hold>,
    pub(super) value_hold: Option<V::Hold>,
    waiters: Option<Landing>,
}

impl<K: Half, V: Half> Evicted<K, V> {
    /// Gives the halves to the listener, or drops them.
    #[inline]
    pub(super) fn report(self, listener: Option<Arc<Listener<K, V>>>) {
        // First, because the listener or a destructor may need something that a waiter holds.
        drop(self.waiters);
        if let Some(listener) = listener {
            let was_alive = self.key_hold.is_some() && self.value_hold.is_some();
            let cause = if was_alive { RemovalCause::Removed } else { RemovalCause::Died };
            (listener.call)(self.key, self.value, cause);
        }
    }
}

const IN_USE: &str = "a bucket is used before the table changes";

impl<K: Half, V: Half> Entry<K, V> {
    fn is_alive(&self) -> bool {
        self.key.is_alive() && self.value.as_ref().is_some_and(V::is_alive)
    }
}

/// Looking.
impl<K: Half, V: Half> Shard<K, V> {
    pub(super) fn new(listener: Option<Arc<Listener<K, V>>>) -> Self {
        let mut shard = Self { entries: HashTable::new(), loading: 0, extras: None };
        if let Some(listener) = listener {
            shard.set_listener(listener);
        }
        shard
    }

    pub(super) fn len(&self) -> usize {
        self.entries.len() - self.loading
    }

    #[inline]
    fn twin_where(&self, of: Token, mut test: impl FnMut(&Entry<K, V>) -> bool) -> Option<Bucket> {
        let test = |entry: &Entry<K, V>| entry.token.is_twin_of(of) && test(entry);
        self.entries.find_bucket_index(of.table_hash(), test).map(Bucket)
    }

    /// False for most new keys, which then need no comparing at all.
    #[inline]
    pub(super) fn has_twin(&self, of: Token) -> bool {
        self.twin_where(of, |_| true).is_some()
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

    pub(super) fn find_load(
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

/// Adding.
impl<K: Half, V: Half> Shard<K, V> {
    #[inline]
    fn push(&mut self, hash: Token, had_twin: bool, key: K, value: Option<V>) -> Token {
        let token = if had_twin || self.extras.is_some() { self.unused_twin(hash) } else { hash };
        let entry = Entry { token, key, value };
        self.entries.insert_unique(token.table_hash(), entry, |entry| entry.token.table_hash());
        token
    }

    #[cold]
    fn unused_twin(&mut self, hash: Token) -> Token {
        let mut low_twins = 0..LOW_TWINS;
        loop {
            let token = hash.twin(low_twins.next().unwrap_or_else(|| {
                let last_twin = &mut self.extras().last_twin;
                *last_twin = last_twin.wrapping_add(1);
                *last_twin
            }));
            let is_ghost = |extras: &Extras<K, V>| {
                [token.key_side(), token.value_side()]
                    .iter()
                    .any(|side| extras.ghosts.contains(side))
            };
            let is_entry = self.twin_where(token, |entry| entry.token == token).is_some();
            if !is_entry && !self.extras.as_deref().is_some_and(is_ghost) {
                return token;
            }
        }
    }

    #[inline]
    pub(super) fn add(
        &mut self,
        hash: Token,
        had_twin: bool,
        (key, value): (K, V),
        slots: Slots<'_>,
        registrar: &mut Registrar<'_>,
    ) {
        let token = self.push(hash, had_twin, key, Some(value));
        self.register(token, slots, registrar);
    }

    /// Marks `key` as being loaded.
    #[inline]
    pub(super) fn reserve(&mut self, hash: Token, had_twin: bool, key: K) -> Token {
        self.loading += 1;
        self.push(hash, had_twin, key, None)
    }

    /// Turns a reservation into an entry, unless it has a twin whose key might be equal.
    #[inline]
    pub(super) fn fulfil(
        &mut self,
        token: Token,
        value: V,
        slots: Slots<'_>,
        registrar: &mut Registrar<'_>,
    ) -> Result<(), V> {
        let mut reserved = None;
        for entry in self.entries.iter_hash_mut(token.table_hash()) {
            if entry.token == token {
                reserved = Some(entry);
            } else if entry.token.is_twin_of(token) {
                return Err(value);
            }
        }
        reserved.expect("only its loader ends a reservation").value = Some(value);
        self.loading -= 1;
        self.register(token, slots, registrar);
        Ok(())
    }

    #[inline]
    fn register(&mut self, token: Token, slots: Slots<'_>, registrar: &mut Registrar<'_>) {
        if self.extras.as_ref().is_some_and(|extras| !extras.ghosts.is_empty()) {
            self.lay_ghosts_in(token, slots, registrar);
        }
        if let Some(slot) = slots.key {
            registrar.register(slot, token.key_side());
        }
        if let Some(slot) = slots.value {
            registrar.register(slot, token.value_side());
        }
    }

    /// Ends a reservation without an entry, and gives its key.
    pub(super) fn unreserve(&mut self, token: Token) -> Option<K> {
        let bucket =
            self.twin_where(token, |entry| entry.token == token && entry.value.is_none())?;
        self.loading -= 1;
        Some(self.remove(bucket).key)
    }

    /// Gives a live entry the value in `new`, and with `swap_key` its key. The token stays, so
    /// iterators still find the entry. A dead entry is evicted instead, and `new` is left.
    pub(super) fn overwrite(
        &mut self,
        bucket: Bucket,
        new: &mut Option<(K, V)>,
        swap_key: bool,
        slots: Slots<'_>,
        registrar: &mut Registrar<'_>,
    ) -> Evicted<K, V> {
        let (key_hold, value_hold) = self.hold(bucket);
        let (Some(old_key), Some(old_value)) = (&key_hold, &value_hold) else {
            return self.evict_held(bucket, (key_hold, value_hold), slots, registrar);
        };
        let token = self.token(bucket);
        let (old_key_slot, old_value_slot) = (K::slot(old_key), V::slot(old_value));
        let mut move_registration = |from: Option<_>, to: Option<_>, side| {
            if let Some((from, to)) = from.zip(to) {
                registrar.unregister(from, side);
                registrar.register(to, side);
            }
        };
        let (mut key, mut value) = new.take().expect("the caller has an entry to store");
        let (stored_key, stored_value) = self.halves_mut(bucket);
        if swap_key {
            move_registration(old_key_slot, slots.key, token.key_side());
            mem::swap(stored_key, &mut key);
        }
        move_registration(old_value_slot, slots.value, token.value_side());
        mem::swap(stored_value, &mut value);
        Evicted { key, value, key_hold, value_hold, waiters: None }
    }
}

type Holds<K, V> = (Option<<K as Half>::Hold>, Option<<V as Half>::Hold>);

/// Removing.
impl<K: Half, V: Half> Shard<K, V> {
    #[inline]
    fn remove(&mut self, bucket: Bucket) -> Entry<K, V> {
        let (entry, _) = self.entries.get_bucket_entry(bucket.0).ok().expect(IN_USE).remove();
        self.shrink_if_sparse();
        entry
    }

    #[inline]
    fn shrink_if_sparse(&mut self) {
        let buckets = self.entries.num_buckets();
        if self.entries.len() * 8 < buckets && buckets > KEPT_BUCKETS {
            self.shrink();
        }
    }

    #[cold]
    fn shrink(&mut self) {
        self.entries.shrink_to(self.entries.len() * 2, |entry| entry.token.table_hash());
    }

    fn hold(&self, bucket: Bucket) -> Holds<K, V> {
        let (key, value) = self.halves(bucket);
        (key.hold(), value.hold())
    }

    pub(super) fn evict(&mut self, bucket: Bucket, registrar: &mut Registrar<'_>) -> Evicted<K, V> {
        self.evict_held(bucket, self.hold(bucket), Slots::NONE, registrar)
    }

    fn evict_held(
        &mut self,
        bucket: Bucket,
        (key_hold, value_hold): Holds<K, V>,
        heirs: Slots<'_>,
        registrar: &mut Registrar<'_>,
    ) -> Evicted<K, V> {
        let token = self.token(bucket);
        self.withdraw::<K>(key_hold.as_ref(), heirs, token.key_side(), registrar);
        self.withdraw::<V>(value_hold.as_ref(), heirs, token.value_side(), registrar);
        let Entry { key, value, .. } = self.remove(bucket);
        let value = value.expect(IN_USE);
        Evicted { key, value, key_hold, value_hold, waiters: self.take_landing(token) }
    }

    /// A dead half may be one of `heirs` in a new `Arc`, as after `Arc::make_mut`.
    fn withdraw<H: Half>(
        &mut self,
        hold: Option<&H::Hold>,
        heirs: Slots<'_>,
        side: u64,
        registrar: &mut Registrar<'_>,
    ) {
        let places = hold.map_or([heirs.key, heirs.value], |hold| [H::slot(hold), None]);
        if H::IS_WEAK && !places.into_iter().flatten().any(|slot| registrar.unregister(slot, side))
        {
            self.extras().ghosts.insert(side);
        }
    }

    /// Makes way for a new entry by evicting `dead`, which has its key, and the twins whose keys
    /// are dead and so might have been equal. They could otherwise pile up, since a notice may be
    /// long in coming. Other keys' dead values stay, because an exclusive load waits on them.
    pub(super) fn make_way(
        &mut self,
        hash: Token,
        mut dead: Option<Bucket>,
        heirs: Slots<'_>,
        registrar: &mut Registrar<'_>,
        evicted: &mut Vec<Evicted<K, V>>,
    ) {
        let has_dead_key = |entry: &Entry<K, V>| entry.value.is_some() && !entry.key.is_alive();
        while let Some(bucket) = dead.take().or_else(|| self.twin_where(hash, has_dead_key)) {
            evicted.push(self.evict_held(bucket, self.hold(bucket), heirs, registrar));
        }
    }

    pub(super) fn evict_all(
        &mut self,
        registrar: &mut Registrar<'_>,
        evicted: &mut Vec<Evicted<K, V>>,
    ) {
        for token in self.tokens() {
            let bucket = self.twin_where(token, |entry| entry.token == token).expect(IN_USE);
            evicted.push(self.evict(bucket, registrar));
        }
    }
}

/// The extras.
impl<K: Half, V: Half> Shard<K, V> {
    fn extras(&mut self) -> &mut Extras<K, V> {
        self.extras.get_or_insert_with(|| {
            let (ghosts, flights) = Default::default();
            Box::new(Extras { ghosts, flights, listener: None, last_twin: LOW_TWINS })
        })
    }

    fn trim_extras(&mut self) {
        let Some(extras) = &mut self.extras else { return };
        if extras.ghosts.len() * 8 < extras.ghosts.capacity() {
            extras.ghosts.shrink_to(extras.ghosts.len() * 2);
        }
        if extras.flights.len() * 8 < extras.flights.capacity() {
            extras.flights.shrink_to(extras.flights.len() * 2);
        }
        if extras.ghosts.is_empty() && extras.flights.is_empty() && extras.listener.is_none() {
            self.extras = None;
        }
    }

    /// The table holds the old listener too, so this is not its last owner.
    pub(super) fn set_listener(&mut self, listener: Arc<Listener<K, V>>) {
        self.extras().listener = Some(listener);
    }

    /// What to wait on until the reservation or entry in `bucket` ends.
    pub(super) fn flight(&mut self, bucket: Bucket) -> Arc<Flight> {
        let token = self.token(bucket);
        self.extras().flights.entry(token).or_default().flight()
    }

    #[inline]
    pub(super) fn take_landing(&mut self, token: Token) -> Option<Landing> {
        self.extras.as_ref()?;
        self.take_landing_from_extras(token)
    }

    #[cold]
    fn take_landing_from_extras(&mut self, token: Token) -> Option<Landing> {
        let landing = self.extras.as_mut()?.flights.remove(&token);
        self.trim_extras();
        landing
    }

    /// Withdraws what these objects have left from being stored under this hash in an earlier
    /// `Arc`. A loop of `Arc::make_mut`, removal and insertion would otherwise pile up ghosts.
    #[cold]
    fn lay_ghosts_in(&mut self, hash: Token, slots: Slots<'_>, registrar: &mut Registrar<'_>) {
        for twin in (0..LOW_TWINS).map(|number| hash.twin(number)) {
            for (slot, side) in [(slots.key, twin.key_side()), (slots.value, twin.value_side())] {
                let is_ghost = self.extras.as_ref().is_some_and(|all| all.ghosts.contains(&side));
                if is_ghost && slot.is_some_and(|slot| registrar.unregister(slot, side)) {
                    self.lay_ghost(side);
                }
            }
        }
    }

    #[cold]
    fn lay_ghost(&mut self, registration: u64) {
        self.extras().ghosts.remove(&registration);
        self.trim_extras();
    }
}

pub(super) struct Dead<K: Half, V: Half>(Evicted<K, V>, Option<Arc<Listener<K, V>>>);

impl<K: Half, V: Half> Watcher for Shard<K, V> {
    type Removed = Option<Dead<K, V>>;

    #[inline]
    fn on_death(&mut self, registration: u64, registrar: &mut Registrar<'_>) -> Self::Removed {
        let token = Token::of_registration(registration);
        let is_it = |entry: &Entry<K, V>| entry.token == token && entry.value.is_some();
        let Ok(found) = self.entries.find_entry(token.table_hash(), is_it) else {
            self.lay_ghost(registration);
            return None;
        };
        let (Entry { key, value, .. }, _) = found.remove();
        let value = value?;
        self.shrink_if_sparse();

        let (mut key_hold, mut value_hold) = (None, None);
        if K::IS_WEAK && V::IS_WEAK {
            if registration == token.key_side() {
                value_hold = value.hold();
                self.withdraw::<V>(value_hold.as_ref(), Slots::NONE, token.value_side(), registrar);
            } else {
                key_hold = key.hold();
                self.withdraw::<K>(key_hold.as_ref(), Slots::NONE, token.key_side(), registrar);
            }
        }
        let listener = self.extras.as_ref().and_then(|extras| extras.listener.clone());
        let evicted =
            Evicted { key, value, key_hold, value_hold, waiters: self.take_landing(token) };
        Some(Dead(evicted, listener))
    }

    #[inline]
    fn dispose(removed: Self::Removed) {
        if let Some(Dead(evicted, listener)) = removed {
            evicted.report(listener);
        }
    }
}
