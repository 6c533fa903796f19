//! One loader for each key, shared by threads and tasks.
//!
//! The first caller to miss reserves the key in the table, and later ones wait on a `Flight` and
//! then start again. A reservation does not stop `insert`; the loader gives way to what it finds.

use std::cell::RefCell;
use std::future::poll_fn;
use std::mem::ManuallyDrop;
use std::pin::pin;
use std::ptr;
use std::sync::{Arc, Weak};

use weakref_core::hook::Watched;
use weakref_core::{Slot, Weakrefable};

use super::flight::Flight;
use super::running::{LoadId, Running};
use super::shard::Shard;
use super::token::Token;
use super::{Half, KeyHash, Slots, Table};
use crate::common::{after_dropping, found_or};

/// The end of a wait for a key: its value, or the duty to load it.
pub(crate) enum Outcome<R, Duty> {
    Found(R),
    Load(Duty),
}

enum Step<R, Duty> {
    Done(Outcome<R, Duty>),
    Wait(Arc<Flight>, Token),
}

/// A reserved key. Dropping it, as a panic, an error or a cancellation does, lets a waiter take over.
pub(crate) struct Reservation<'a, K: Half, V: Half> {
    table: &'a Table<K, V>,
    shard: &'a Watched<Shard<K, V>>,
    token: Token,
}

/// A reservation whose loader is on this thread's stack.
pub(crate) struct ThreadReservation<'a, K: Half, V: Half> {
    running: Running,
    reservation: Reservation<'a, K, V>,
}

fn load_id<K, V>(shard: &Watched<Shard<K, V>>, token: Token) -> LoadId {
    (ptr::from_ref(shard).addr(), token)
}

impl<K: Half, V: Half> Table<K, V> {
    /// With `exclusive`, a dead entry is waited for as a reservation is.
    #[inline]
    fn try_reserve<R>(
        &self,
        hash: KeyHash,
        key: &mut Option<K>,
        exclusive: bool,
        same: &impl Fn(&K, &K) -> bool,
        read: &impl Fn(&V) -> Option<R>,
    ) -> Step<R, ThreadReservation<'_, K, V>> {
        const UNUSED: &str = "a caller reserves its key once";

        let watched = self.shard(hash);
        let hash = hash.first_token();
        // Lent to both closures, of which only the second takes it.
        let key = RefCell::new(key);
        let is_key = |stored: &K| same(stored, key.borrow().as_ref().expect(UNUSED));
        let found = |result| Step::Done(Outcome::Found(result));
        let step = watched.read_or_write(
            |shard| read(shard.get(hash, is_key)?.1).map(found),
            |shard, _| {
                let had_twin = shard.has_twin(hash);
                if had_twin {
                    let mut obstacle = None;
                    if let Some(bucket) = shard.find(hash, is_key) {
                        if let Some(result) = read(shard.halves(bucket).1) {
                            return found(result);
                        }
                        // A notice that this thread has put off comes from a slot already dropped.
                        let is_coming =
                            || !watched.is_notice_deferred(shard.token(bucket).value_side());
                        obstacle = (exclusive && is_coming()).then_some(bucket);
                    }
                    if let Some(bucket) = shard.find_load(hash, is_key).or(obstacle) {
                        return Step::Wait(shard.flight(bucket), shard.token(bucket));
                    }
                }
                let token = shard.reserve(hash, had_twin, key.borrow_mut().take().expect(UNUSED));
                // Entered here, because callbacks that the lock has held back run as it is released.
                let running = Running::enter(load_id(watched, token));
                let reservation = Reservation { table: self, shard: watched, token };
                Step::Done(Outcome::Load(ThreadReservation { running, reservation }))
            },
        );
        if let Step::Wait(_, token) = step {
            assert!(
                !Running::includes(load_id(watched, token)),
                "weakref: a loader asked for its own key, and would wait for itself for ever"
            );
        }
        step
    }

    #[inline]
    pub(crate) fn find_or_reserve<R>(
        &self,
        hash: KeyHash,
        key: K,
        exclusive: bool,
        same: impl Fn(&K, &K) -> bool,
        read: impl Fn(&V) -> Option<R>,
    ) -> Outcome<R, ThreadReservation<'_, K, V>> {
        let mut key = Some(key);
        // A flight that has landed keeps its value alive for the next look.
        let mut landed = None;
        loop {
            match self.try_reserve(hash, &mut key, exclusive, &same, &read) {
                Step::Done(outcome) => return after_dropping((key, landed), outcome),
                Step::Wait(flight, _) => landed.insert(flight).block(),
            }
        }
    }

    pub(crate) async fn find_or_reserve_async<R>(
        &self,
        hash: KeyHash,
        key: K,
        exclusive: bool,
        same: impl Fn(&K, &K) -> bool,
        read: impl Fn(&V) -> Option<R>,
    ) -> Outcome<R, Reservation<'_, K, V>> {
        let mut key = Some(key);
        let mut landed = None;
        loop {
            let flight = match self.try_reserve(hash, &mut key, exclusive, &same, &read) {
                Step::Done(outcome) => {
                    return match after_dropping((key, landed), outcome) {
                        Outcome::Found(result) => Outcome::Found(result),
                        Outcome::Load(duty) => Outcome::Load(duty.loaded()),
                    };
                }
                Step::Wait(flight, _) => flight,
            };
            landed.insert(flight).arrival().await;
        }
    }
}

impl<'a, K: Half, V: Half> ThreadReservation<'a, K, V> {
    /// Notes that the loader has left this thread's stack.
    #[inline]
    pub(crate) fn loaded(self) -> Reservation<'a, K, V> {
        drop(self.running);
        self.reservation
    }
}

impl<K: Half, V: Half> Reservation<'_, K, V> {
    /// Awaits a loader, which counts as running during each poll.
    pub(crate) async fn drive<F: Future>(&self, loader: F) -> F::Output {
        let mut loader = pin!(loader);
        poll_fn(|context| {
            let _running = Running::enter(load_id(self.shard, self.token));
            loader.as_mut().poll(context)
        })
        .await
    }

    /// Stores `value`, unless the key got an entry meanwhile in which `read` finds something.
    /// `hold` keeps the value alive for the waiters.
    #[inline]
    pub(crate) fn fulfil<R>(
        self,
        value: V,
        slots: Slots<'_>,
        hold: impl FnOnce() -> V::Hold,
        same: impl FnMut(&K, &K) -> bool,
        read: impl FnOnce(&V) -> Option<R>,
    ) -> Option<R> {
        // The closure ends the reservation before it runs any of the user's code.
        let this = ManuallyDrop::new(self);
        let (table, token) = (this.table, this.token);
        let mut surplus = None;
        let mut swept = table.swept();
        let mut landing = None;
        let found = this.shard.write(|shard, registrar| {
            landing = shard.take_landing(token);
            let value = shard.fulfil(token, value, slots, registrar).err()?;
            surplus = Some((shard.unreserve(token)?, value));
            swept.add_if_absent(shard, token.twin(0), &mut surplus, slots, registrar, same, read)
        });
        if let Some(landing) = landing.filter(|_| found.is_none()) {
            landing.deliver(hold());
        }
        after_dropping(surplus, found)
    }
}

impl<K: Half, V: Weakrefable + ?Sized> Reservation<'_, K, Weak<V>> {
    /// Stores a weak value, and gives the one that the key then has.
    #[inline]
    pub(crate) fn fulfil_weakly(
        self,
        value: Arc<V>,
        key_slot: Option<&Slot>,
        same: impl FnMut(&K, &K) -> bool,
    ) -> Arc<V> {
        let slots = Slots { key: key_slot, value: Some(value.weakref_slot()) };
        let hold = || Arc::clone(&value);
        found_or(self.fulfil(Arc::downgrade(&value), slots, hold, same, Weak::upgrade), value)
    }
}

impl<K: Half, V: Half> Drop for Reservation<'_, K, V> {
    fn drop(&mut self) {
        let (key, landing) = self
            .shard
            .write(|shard, _| (shard.unreserve(self.token), shard.take_landing(self.token)));
        drop(landing);
        if let Some(key) = key {
            key.discard();
        }
    }
}
