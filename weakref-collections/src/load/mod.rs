//! One loader for each key, shared by threads and tasks.
//!
//! A caller takes *turns*. In each it finds the value, reserves the key and loads, or joins the line
//! of the entry that is in its way and takes another turn when it is woken.

pub(crate) mod errors;
mod running;

use std::any::TypeId;
use std::future::poll_fn;
use std::pin::pin;
use std::ptr;

use weakref_core::defer_deaths;
use weakref_core::seam::RawSlot;

use self::errors::Errors;
use self::running::{AsyncLoader, LoadId, Running};
use crate::flavour::{Erased, Flavour};
use crate::shard::half::{Copied, Half, Incoming};
use crate::shard::line::{Caller, Line, News, Waiter};
use crate::shard::loads::Reservation;
use crate::shard::probe::NewKey;
use crate::shard::token::Token;
use crate::shard::{Listed, Search, Shard};
use crate::table::{Locks, Stores, Table};
use crate::unwind::{after_dropping, found_or};

/// Follows one call, for a collection that counts its hits or keeps its values alive.
pub(crate) trait Observer<F: Flavour, V: Half<F>> {
    /// Called under the lock with the value that was found, which may be dead.
    fn hit(&mut self, _value: &V) {}
    fn missed(&mut self) {}
    /// Called under the lock as the loader's value goes into its entry.
    fn storing(&mut self, _entry: Token, _stored: &V, _value: &V::Strong) {}
    /// Called with no lock held, with what the caller is about to get and the entry that had it.
    fn returning(&mut self, _entry: Token, _value: &V::Strong) {}
}

impl<F: Flavour, V: Half<F>> Observer<F, V> for () {}

/// One call that seeks a key. Nothing in it moves between steps, since that costs as much as a lock.
struct Call<'a, F: Flavour, K, V, P, O> {
    cell: &'a Locks<F, K, V>,
    key: &'a mut P,
    observer: &'a mut O,
    /// Set by a turn that has joined a line.
    waiter: Option<F::Shared<Waiter<F>>>,
    reservation: Reservation<F>,
}

impl<'a, 'k, F, K, V, P, O> Call<'a, F, K, V, P, O>
where
    F: Stores<K, V>,
    K: Half<F>,
    V: Copied<F>,
    P: NewKey<'k, F, K>,
    O: Observer<F, V>,
{
    #[inline(always)]
    fn new(cell: &'a Locks<F, K, V>, key: &'a mut P, observer: &'a mut O) -> Self {
        Self { cell, key, observer, waiter: None, reservation: Reservation::new() }
    }

    #[inline]
    fn load_id(&self, token: Token) -> LoadId {
        (ptr::from_ref(self.cell).addr(), token.key_notice())
    }

    #[inline(always)]
    fn found(observer: &mut O, entry: Listed<'_, K, V>) -> Option<(Token, V::Strong)> {
        // First, so that the cache misses of the two overlap.
        observer.hit(entry.value);
        Some((entry.token, entry.value.copy()?))
    }

    /// Looks without shutting other readers out, if most calls of late have found their value.
    #[inline(always)]
    fn glance(cell: &Locks<F, K, V>, key: &mut P, observer: &mut O) -> Option<(Token, V::Strong)> {
        let token = key.hash().key_notice();
        if !F::IS_THREADED || !cell.is_mostly_read(token) {
            return None;
        }
        cell.read(token, |shard| Self::found(observer, shard.get(key)?))
    }

    /// Gives the value, or else joins a line or reserves the key, ahead of those `behind` it.
    #[inline(always)]
    fn turn(
        &mut self,
        caller: Caller,
        behind: Option<&mut Line<F>>,
        running: &mut Option<Running>,
    ) -> Option<(Token, V::Strong)> {
        self.cell.write_rarely(
            self.key.hash().key_notice(),
            #[inline(always)]
            |shard, registrar| {
                let reserved = match shard.reserve_or_search(self.key) {
                    Ok(reserved) => reserved,
                    Err(search) => {
                        let listed = shard.listed(search).map(|bucket| shard.at(bucket));
                        if let Some(found) =
                            listed.and_then(|entry| Self::found(self.observer, entry))
                        {
                            return Some(found);
                        }
                        if let Some(blocker) = self.find_blocker(shard, search, caller) {
                            shard.queue(blocker, behind);
                            self.waiter = Some(shard.wait_for(blocker, caller));
                            return None;
                        }
                        self.reservation.had_twins = search.has_twins;
                        shard.reserve_after(search, self.key)
                    }
                };
                self.reservation.begin(reserved, registrar);
                shard.queue(reserved.0, behind);
                // Already, because callbacks that the lock has held back run as it is released.
                *running = Some(Running::enter(self.load_id(reserved.0)));
                None
            },
        )
    }

    #[cold]
    fn find_blocker(
        &mut self,
        shard: &Shard<F, K, V>,
        search: Search,
        caller: Caller,
    ) -> Option<Token> {
        let token =
            shard.find_blocker(search, self.key, |notice| self.cell.is_notice_deferred(notice))?;
        assert!(
            !Running::rules_out_wait(self.load_id(token), caller.blocks),
            "weakref: a loader asked for its own key, and would wait for itself for ever"
        );
        assert!(
            F::IS_THREADED || !caller.blocks,
            "weakref: a blocking load would wait for ever, because its key is loading, or has a \
             value yet to be destroyed, on this same thread"
        );
        Some(token)
    }

    #[cold]
    fn next_turn(
        &mut self,
        caller: Caller,
        waiter: F::Shared<Waiter<F>>,
        running: &mut Option<Running>,
    ) -> Result<Option<(Token, V::Strong)>, Erased<F>> {
        let (hold, mut behind) = match waiter.take_news() {
            Some(News::Failed(error)) => return Err(error),
            Some(News::Stored(hold)) => (hold, Line::default()),
            Some(News::TakeOver(behind)) => (None, behind),
            None => (None, Line::default()),
        };
        let found = self.turn(caller, Some(&mut behind), running);
        if let Some((_, value)) = &found {
            behind.announce_value(|| V::share(value));
        }
        Ok(after_dropping((hold, waiter), found))
    }

    #[inline(always)]
    fn succeed<E: Errors<F, V::Strong, L>, L>(
        &mut self,
        token: Token,
        value: V::Strong,
    ) -> E::Output {
        self.observer.returning(token, &value);
        E::succeed(value)
    }

    #[cold]
    fn fail<E: Errors<F, V::Strong, L>, L>(&mut self, error: Erased<F>) -> E::Output {
        self.observer.missed();
        E::receive(error).expect("a waiter is told only of its own type of error")
    }

    #[inline(always)]
    fn conclude<E: Errors<F, V::Strong, L>, L>(&mut self, loaded: L) -> E::Output {
        let token = self.reservation.token;
        match E::check(loaded) {
            Ok(value) => {
                let (token, value) = self.store(token, value);
                self.succeed::<E, L>(token, value)
            }
            Err(failure) => {
                self.give_up(token, E::shared_type().zip(E::share(&failure)));
                failure
            }
        }
    }

    /// Gives the value, or a live one that has overtaken it.
    #[inline(always)]
    fn store(&mut self, token: Token, value: V::Strong) -> (Token, V::Strong) {
        let Self { reservation, cell, key, observer, .. } = self;
        let (slot, mut incoming) = (key.slot(), V::incoming(&value));
        let storing = |stored: &V| observer.storing(token, stored, &value);
        let line = cell.write(
            token.key_notice(),
            #[inline(always)]
            |shard, registrar| {
                shard.finish_load(reservation, slot, &mut incoming, storing, registrar)
            },
        );
        let Some(line) = line else {
            let winner = Self::end_disowned(cell, reservation, key, incoming);
            return found_or(winner, (token, value));
        };
        let slots = [slot, incoming.slot];
        drop(incoming);
        line.announce_value(|| V::share(&value));
        // Only now, because a listener or a destructor may need something that a waiter holds.
        if reservation.had_twins {
            Self::sweep(cell, token, slots);
        }
        (token, value)
    }

    /// A disowned load stays so, and can therefore be ended under a later hold of the lock.
    #[cold]
    fn end_disowned(
        cell: &Locks<F, K, V>,
        reservation: &mut Reservation<F>,
        key: &mut P,
        mut incoming: Incoming<'_, F, V>,
    ) -> Option<(Token, V::Strong)> {
        let winner = cell.write(reservation.token.key_notice(), |shard, registrar| {
            shard.sweep(reservation.token, registrar);
            shard.finish_disowned_load(reservation, key, &mut incoming, registrar)
        });
        after_dropping(incoming, winner)
    }

    #[cold]
    fn sweep(cell: &Locks<F, K, V>, token: Token, slots: [Option<&RawSlot<F>>; 2]) {
        cell.write(token.key_notice(), |shard, registrar| {
            shard.sweep(token, registrar);
            shard.withdraw_owed(token, slots, registrar);
        });
    }

    #[cold]
    fn give_up(&mut self, token: Token, shared_error: Option<(TypeId, Erased<F>)>) {
        let Some((error_type, error)) = shared_error else {
            return self.reservation = Reservation::new();
        };
        let line =
            self.cell.write(token.key_notice(), |shard, _| shard.take_line_of_failed_load(token));
        // The key goes last, because its destructor may need something that a waiter holds.
        defer_deaths(|| {
            self.reservation = Reservation::new();
            line.announce_error(error_type, &error);
        });
    }

    /// Takes turns, and blocks between them.
    #[inline(always)]
    fn run<E: Errors<F, V::Strong, L>, L>(&mut self, load: impl FnOnce() -> L) -> E::Output {
        let caller = Caller { blocks: true, shared_error: E::shared_type() };
        let mut running = None;
        let mut found = self.turn(caller, None, &mut running);
        loop {
            if let Some((token, value)) = found {
                return after_dropping(load, self.succeed::<E, L>(token, value));
            }
            let Some(waiter) = self.waiter.take() else { break };
            waiter.block();
            found = match self.next_turn(caller, waiter, &mut running) {
                Ok(found) => found,
                Err(error) => return after_dropping(load, self.fail::<E, L>(error)),
            };
        }
        self.observer.missed();
        let loaded = load();
        drop(running);
        self.conclude::<E, L>(loaded)
    }
}

impl<F: Stores<K, V>, K: Half<F>, V: Copied<F>> Table<F, K, V> {
    #[inline(always)]
    pub(crate) fn get_or_load<'k, E: Errors<F, V::Strong, L>, L>(
        &self,
        mut key: impl NewKey<'k, F, K>,
        mut observer: impl Observer<F, V>,
        _errors: E,
        load: impl FnOnce() -> L,
    ) -> E::Output {
        let cell = self.cell();
        let Some((token, value)) = Call::glance(cell, &mut key, &mut observer) else {
            return Self::take_turns::<E, L>(cell, key, observer, load);
        };
        observer.returning(token, &value);
        after_dropping((key, load), E::succeed(value))
    }

    #[inline(never)]
    fn take_turns<'k, E: Errors<F, V::Strong, L>, L>(
        cell: &Locks<F, K, V>,
        mut key: impl NewKey<'k, F, K>,
        mut observer: impl Observer<F, V>,
        load: impl FnOnce() -> L,
    ) -> E::Output {
        let output = Call::new(cell, &mut key, &mut observer).run::<E, L>(load);
        after_dropping(key, output)
    }

    /// The future holds `load` twice: as it came, and where it is polled. Wrapping it in another
    /// `async` would add a copy. `T` and `Output` are parameters so that the compiler can tell that
    /// the future is `Send` without proving the halves' bounds again.
    #[expect(clippy::manual_async_fn, reason = "an `async fn` keeps a third copy of `load`")]
    pub(crate) fn get_or_load_async<'k, E, L, T, Output>(
        &self,
        mut key: impl NewKey<'k, F, K>,
        mut observer: impl Observer<F, V>,
        _errors: E,
        load: impl IntoFuture<Output = L>,
    ) -> impl Future<Output = Output>
    where
        V: Half<F, Strong = T>,
        E: Errors<F, T, L, Output = Output>,
    {
        async move {
            let caller = Caller { blocks: false, shared_error: E::shared_type() };
            let cell = self.cell();
            let mut call = Call::new(cell, &mut key, &mut observer);
            let mut found: Option<(Token, T)> = Call::glance(cell, call.key, call.observer)
                .or_else(|| call.turn(caller, None, &mut None));
            loop {
                if let Some((token, value)) = found {
                    let output = call.succeed::<E, L>(token, value);
                    return after_dropping((key, load), output);
                }
                let Some(waiter) = call.waiter.take() else { break };
                poll_fn(|context| waiter.poll(context)).await;
                found = match call.next_turn(caller, waiter, &mut None) {
                    Ok(found) => found,
                    Err(error) => {
                        let output = call.fail::<E, L>(error);
                        return after_dropping((key, load), output);
                    }
                };
            }
            call.observer.missed();
            let id = call.load_id(call.reservation.token);
            let loaded = {
                let future = pin!({
                    let _running = Running::enter(id);
                    Some(load.into_future())
                });
                AsyncLoader { id, future }.await
            };
            let output = call.conclude::<E, L>(loaded);
            after_dropping(key, output)
        }
    }
}
