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

const UNUSED: &str = "a caller reserves its key once";

/// The end of a wait for a key: its value, or the duty to load it.
pub(crate) enum Outcome<R, Duty> {
    Found(R),
    Load(Duty),
}

enum Step<R, Duty> {
    Done(Outcome<R, Duty>),
    Wait(Arc<Flight>),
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

#[inline]
fn load_id<K, V>(shard: &Watched<Shard<K, V>>, token: Token) -> LoadId {
    (ptr::from_ref(shard).addr(), token.key_side())
}

/// One caller's search for a key.
struct Search<'a, K, V, Same, Read> {
    table: &'a Table<K, V>,
    shard: &'a Watched<Shard<K, V>>,
    hash: Token,
    /// Until it is reserved.
    key: RefCell<Option<K>>,
    same: Same,
    read: Read,
}

impl<'a, K: Half, V: Half, Same, Read, R> Search<'a, K, V, Same, Read>
where
    Same: Fn(&K, &K) -> bool,
    Read: Fn(&V) -> Option<R>,
{
    #[inline]
    fn new(table: &'a Table<K, V>, hash: KeyHash, key: K, same: Same, read: Read) -> Self {
        let key = RefCell::new(Some(key));
        Self { table, shard: table.shard(hash), hash: hash.first_token(), key, same, read }
    }

    #[inline]
    fn is_key(&self, stored: &K) -> bool {
        (self.same)(stored, self.key.borrow().as_ref().expect(UNUSED))
    }

    #[inline]
    fn take_key(&self) -> K {
        self.key.take().expect(UNUSED)
    }

    #[inline]
    fn look_up(&self, shard: &Shard<K, V>) -> Option<R> {
        (self.read)(shard.get(self.hash, |stored| self.is_key(stored))?.1)
    }

    /// Called under the lock, because callbacks that the lock has held back run as it is released.
    #[inline]
    fn start_running(&self, token: Token) -> Running {
        Running::enter(load_id(self.shard, token))
    }

    #[inline]
    fn duty(&self, token: Token, running: Running) -> Outcome<R, ThreadReservation<'a, K, V>> {
        let reservation = Reservation { table: self.table, shard: self.shard, token };
        Outcome::Load(ThreadReservation { running, reservation })
    }

    /// Settles a plain hit or a plain miss.
    #[inline]
    fn glance(&self) -> Option<Outcome<R, ThreadReservation<'a, K, V>>> {
        let mut running = None;
        let found = self.shard.read_or_write(
            |shard| self.look_up(shard).map(Some),
            |shard, _| {
                if shard.reserve_if_new(self.hash, || self.take_key()) {
                    running = Some(self.start_running(self.hash));
                    return None;
                }
                self.look_up(shard)
            },
        );
        match found {
            Some(found) => Some(Outcome::Found(found)),
            None => running.map(|running| self.duty(self.hash, running)),
        }
    }

    fn step(&self) -> Step<R, ThreadReservation<'a, K, V>> {
        let mut awaited = self.hash;
        let step = self.shard.write(|shard, _| {
            let mut dying = None;
            if let Some(bucket) = shard.find(self.hash, |stored| self.is_key(stored)) {
                if let Some(found) = (self.read)(shard.halves(bucket).1) {
                    return Step::Done(Outcome::Found(found));
                }
                // A notice that this thread has put off comes from a slot already dropped.
                let is_coming = || !self.shard.is_notice_deferred(shard.token(bucket).value_side());
                dying = (self.table.loads_exclusively && is_coming()).then_some(bucket);
            }
            match shard.find_reservation(self.hash, |stored| self.is_key(stored)).or(dying) {
                Some(bucket) => {
                    awaited = shard.token(bucket);
                    Step::Wait(shard.flight(bucket))
                }
                None => {
                    let token = shard.reserve(self.hash, self.take_key());
                    Step::Done(self.duty(token, self.start_running(token)))
                }
            }
        });
        assert!(
            !(matches!(step, Step::Wait(_)) && Running::includes(load_id(self.shard, awaited))),
            "weakref: a loader asked for its own key, and would wait for itself for ever"
        );
        step
    }

    #[cold]
    fn block(self) -> Outcome<R, ThreadReservation<'a, K, V>> {
        // A flight that has landed keeps its value alive for the next look.
        let mut landed = None;
        loop {
            match self.step() {
                Step::Done(outcome) => return after_dropping((self, landed), outcome),
                Step::Wait(flight) => landed.insert(flight).block(),
            }
        }
    }
}

impl<K: Half, V: Half> Table<K, V> {
    #[inline]
    pub(crate) fn find_or_reserve<R>(
        &self,
        hash: KeyHash,
        key: K,
        same: impl Fn(&K, &K) -> bool,
        read: impl Fn(&V) -> Option<R>,
    ) -> Outcome<R, ThreadReservation<'_, K, V>> {
        let search = Search::new(self, hash, key, same, read);
        match search.glance() {
            Some(outcome) => after_dropping(search, outcome),
            None => search.block(),
        }
    }

    pub(crate) async fn find_or_reserve_async<R>(
        &self,
        hash: KeyHash,
        key: K,
        same: impl Fn(&K, &K) -> bool,
        read: impl Fn(&V) -> Option<R>,
    ) -> Outcome<R, Reservation<'_, K, V>> {
        let search = Search::new(self, hash, key, same, read);
        let mut landed = None;
        loop {
            let flight = match search.glance().map_or_else(|| search.step(), Step::Done) {
                Step::Done(outcome) => {
                    return match after_dropping((search, landed), outcome) {
                        Outcome::Found(found) => Outcome::Found(found),
                        Outcome::Load(duty) => Outcome::Load(duty.loaded()),
                    };
                }
                Step::Wait(flight) => flight,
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
        let Self { table, shard, token } = *ManuallyDrop::new(self);
        let value = shard
            .write(|shard, registrar| shard.fulfil_if_alone(token, value, slots, registrar))?;
        Self { table, shard, token }.fulfil_among_others(value, slots, hold, same, read)
    }

    #[cold]
    fn fulfil_among_others<R>(
        self,
        value: V,
        slots: Slots<'_>,
        hold: impl FnOnce() -> V::Hold,
        same: impl FnMut(&K, &K) -> bool,
        read: impl FnOnce(&V) -> Option<R>,
    ) -> Option<R> {
        // The closure ends the reservation before it runs any of the user's code.
        let Self { table, shard, token } = *ManuallyDrop::new(self);
        let mut insertion = table.insertion(token.twin(0), None, slots);
        let mut landing = None;
        let found = shard.write(|shard, registrar| {
            landing = shard.take_landing(token);
            insertion.new = Some((shard.unreserve(token), value));
            insertion.add_if_absent(shard, registrar, same, read)
        });
        if let Some(landing) = landing.filter(|_| found.is_none()) {
            landing.deliver(hold());
        }
        after_dropping(insertion, found)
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
    /// Inlined, so that a reservation needs no address and can stay in registers.
    #[inline(always)]
    fn drop(&mut self) {
        abandon(self.shard, self.token);
    }
}

#[cold]
fn abandon<K: Half, V: Half>(shard: &Watched<Shard<K, V>>, token: Token) {
    let (key, landing) =
        shard.write(|shard, _| (shard.unreserve(token), shard.take_landing(token)));
    drop(landing);
    key.discard();
}
