//! Taking entries out: at a death, on request, or to make way for another.

use std::mem;
use std::sync::Arc;

use weakref_core::hook::{Registrar, Watcher};

use super::{Bucket, Entry, IN_USE, Shard};
use crate::removal::{Listener, RemovalCause};
use crate::table::flight::Landing;
use crate::table::half::{Half, Slots};
use crate::table::token::Token;

/// A table this small is kept, so that one entry coming and going does not allocate.
const KEPT_BUCKETS: usize = 8;

type Holds<K, V> = (Option<<K as Half>::Hold>, Option<<V as Half>::Hold>);

/// An entry that has left its shard, with holds on the halves that were alive.
pub(crate) struct Evicted<K: Half, V: Half> {
    pub(crate) key: K,
    pub(crate) value: V,
    pub(crate) key_hold: Option<K::Hold>,
    pub(crate) value_hold: Option<V::Hold>,
    waiters: Option<Landing>,
}

impl<K: Half, V: Half> Evicted<K, V> {
    /// Gives the halves to the listener, or drops them.
    pub(crate) fn report(self, listener: Option<Arc<Listener<K, V>>>) {
        // First, because the listener or a destructor may need something that a waiter holds.
        drop(self.waiters);
        if let Some(listener) = listener {
            let was_alive = self.key_hold.is_some() && self.value_hold.is_some();
            let cause = if was_alive { RemovalCause::Removed } else { RemovalCause::Died };
            (listener.call)(self.key, self.value, cause);
        }
    }
}

impl<K: Half, V: Half> Shard<K, V> {
    #[inline]
    pub(super) fn remove(&mut self, bucket: Bucket) -> Entry<K, V> {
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
        self.entries.shrink_to(self.entries.len() * 2, Entry::table_hash);
    }

    fn hold(&self, bucket: Bucket) -> Holds<K, V> {
        let (key, value) = self.halves(bucket);
        (key.hold(), value.hold())
    }

    pub(crate) fn evict(&mut self, bucket: Bucket, registrar: &mut Registrar<'_>) -> Evicted<K, V> {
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
            self.add_ghost(side);
        }
    }

    /// Makes way for a new entry by evicting `dead`, which has its key, and the twins whose keys
    /// are dead and so might have been equal. They could otherwise pile up, since a notice may be
    /// long in coming. Other keys' dead values stay, because an exclusive load waits on them.
    pub(crate) fn make_way(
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

    pub(crate) fn evict_all(
        &mut self,
        registrar: &mut Registrar<'_>,
        evicted: &mut Vec<Evicted<K, V>>,
    ) {
        for token in self.tokens() {
            let bucket = self.twin_where(token, |entry| entry.token == token).expect(IN_USE);
            evicted.push(self.evict(bucket, registrar));
        }
    }

    /// Gives a live entry the value in `new`, and with `swap_key` its key. The token stays, so
    /// iterators still find the entry. A dead entry is evicted instead, and `new` is left.
    pub(crate) fn overwrite(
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

    /// The rest of a death that has a second registration to withdraw, or someone to tell.
    #[inline(never)]
    fn follow_up(
        &mut self,
        registration: u64,
        key: K,
        value: V,
        registrar: &mut Registrar<'_>,
    ) -> Box<Report<K, V>> {
        let token = Token::of_registration(registration);
        let (mut key_hold, mut value_hold) = (None, None);
        if registration == token.key_side() {
            value_hold = value.hold();
            self.withdraw::<V>(value_hold.as_ref(), Slots::NONE, token.value_side(), registrar);
        } else {
            key_hold = key.hold();
            self.withdraw::<K>(key_hold.as_ref(), Slots::NONE, token.key_side(), registrar);
        }
        let evicted =
            Evicted { key, value, key_hold, value_hold, waiters: self.take_landing(token) };
        Box::new((evicted, self.listener()))
    }
}

type Report<K, V> = (Evicted<K, V>, Option<Arc<Listener<K, V>>>);

/// What a death takes out. The common case is kept small enough to stay in registers.
pub(crate) struct Remains<K: Half, V: Half> {
    _halves: Option<(K, V)>,
    report: Option<Box<Report<K, V>>>,
}

impl<K: Half, V: Half> Watcher for Shard<K, V> {
    type Removed = Remains<K, V>;

    #[inline]
    fn on_death(&mut self, registration: u64, registrar: &mut Registrar<'_>) -> Remains<K, V> {
        let token = Token::of_registration(registration);
        let is_it = |entry: &Entry<K, V>| entry.token == token && entry.value.is_some();
        let Some(found) = self.entries.find_bucket_index(token.table_hash(), is_it) else {
            self.remove_ghost(registration);
            return Remains { _halves: None, report: None };
        };
        let Entry { key, value, .. } = self.remove(Bucket(found));
        let value = value.expect("`is_it` saw a value");
        if self.extras.is_some() || (K::IS_WEAK && V::IS_WEAK) {
            return Remains {
                _halves: None,
                report: Some(self.follow_up(registration, key, value, registrar)),
            };
        }
        Remains { _halves: Some((key, value)), report: None }
    }

    #[inline]
    fn dispose(remains: Remains<K, V>) {
        if let Some(report) = remains.report {
            report.0.report(report.1);
        }
    }
}
