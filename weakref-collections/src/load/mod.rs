//! One loader for each key, shared by threads and tasks.
//!
//! A caller takes *turns*. In each it finds the value, reserves the key and loads, or joins the line
//! of the entry that is in its way and takes another turn when it is woken.

pub(crate) mod errors;
mod running;

use std::future::poll_fn;
use std::pin::pin;
use std::ptr;

use self::errors::Errors;
use self::running::{LoadId, Running};
use crate::flavour::{Erased, Flavour};
use crate::shard::Listed;
use crate::shard::half::{Copied, Half};
use crate::shard::line::{Caller, Line, News, Waiter};
use crate::shard::loads::{Aftermath, Reservation};
use crate::shard::probe::NewKey;
use crate::shard::token::Token;
use crate::table::{Locks, Stores, Table};
use crate::unwind::{after_dropping, found_or};

/// Follows one call, for a collection that counts its hits or keeps its values alive.
pub(crate) trait Observer<F: Flavour, V: Half<F>> {
    /// Called under the lock with the live value that was found.
    fn hit(&mut self, _value: &V) {}
    fn missed(&mut self) {}
    /// Called with no lock held, with what the caller is about to get and the entry that had it.
    fn returning(&mut self, _entry: Token, _value: &V::Strong) {}
}

impl<F: Flavour, V: Half<F>> Observer<F, V> for () {}

enum Turn<F: Flavour, T> {
    Found(Token, T),
    Load(Reservation<F>),
    Wait(F::Shared<Waiter<F>>),
    Failed(Erased<F>),
}

/// One call that seeks a key.
struct Call<'t, F: Flavour, K, V, P, O> {
    cell: &'t Locks<F, K, V>,
    key: P,
    observer: O,
}

impl<'k, F, K, V, P, O> Call<'_, F, K, V, P, O>
where
    F: Stores<K, V>,
    K: Half<F>,
    V: Copied<F>,
    P: NewKey<'k, F, K>,
    O: Observer<F, V>,
{
    #[inline]
    fn load_id(&self, token: Token) -> LoadId {
        (ptr::from_ref(self.cell).addr(), token.key_notice())
    }

    #[inline]
    fn found(observer: &mut O, entry: Listed<'_, K, V>) -> Option<Turn<F, V::Strong>> {
        let value = entry.value.copy()?;
        observer.hit(entry.value);
        Some(Turn::Found(entry.token, value))
    }

    #[inline]
    fn first_turn(&mut self, caller: Caller, running: &mut Option<Running>) -> Turn<F, V::Strong> {
        let token = self.key.hash().key_notice();
        if F::IS_THREADED && self.cell.is_mostly_read(token) {
            let found = self
                .cell
                .read(token, |shard| Self::found(&mut self.observer, shard.get(&mut self.key)?));
            if let Some(found) = found {
                return found;
            }
        }
        self.turn(caller, &mut Line::default(), running)
    }

    /// Unless it finds a value, it puts those `behind` the caller in line.
    #[inline(always)]
    fn turn(
        &mut self,
        caller: Caller,
        behind: &mut Line<F>,
        running: &mut Option<Running>,
    ) -> Turn<F, V::Strong> {
        let cell = self.cell;
        cell.write_rarely(self.key.hash().key_notice(), |shard, registrar| {
            let search = shard.search(&mut self.key);
            if search.has_twins {
                let listed = shard.listed(search).map(|bucket| shard.at(bucket));
                if let Some(found) = listed.and_then(|entry| Self::found(&mut self.observer, entry))
                {
                    return found;
                }
                if let Some(token) = shard
                    .find_blocker(search, &mut self.key, |notice| cell.is_notice_deferred(notice))
                {
                    self.assert_can_wait(caller, token);
                    shard.queue(token, behind);
                    return Turn::Wait(shard.wait_for(token, caller));
                }
            }
            let reservation = shard.start_load(search, &mut self.key, registrar);
            if !behind.is_empty() {
                shard.queue(reservation.token, behind);
            }
            // Already, because callbacks that the lock has held back run as it is released.
            *running = Some(Running::enter(self.load_id(reservation.token)));
            Turn::Load(reservation)
        })
    }

    #[cold]
    fn assert_can_wait(&self, caller: Caller, token: Token) {
        assert!(
            !Running::includes(self.load_id(token)),
            "weakref: a loader asked for its own key, and would wait for itself for ever"
        );
        assert!(
            F::IS_THREADED || !caller.blocks,
            "weakref: a blocking load would wait for ever, because its key is loading, or has a \
             value yet to be destroyed, on this same thread"
        );
    }

    #[cold]
    fn next_turn(
        &mut self,
        caller: Caller,
        waiter: F::Shared<Waiter<F>>,
        running: &mut Option<Running>,
    ) -> Turn<F, V::Strong> {
        let (hold, mut behind) = match waiter.take_news() {
            Some(News::Failed(error)) => return Turn::Failed(error),
            Some(News::Stored(hold)) => (hold, Line::default()),
            Some(News::TakeOver(behind)) => (None, behind),
            None => (None, Line::default()),
        };
        let turn = self.turn(caller, &mut behind, running);
        if let Turn::Found(_, value) = &turn {
            behind.announce_value(|| V::share(value));
        }
        after_dropping((hold, waiter), turn)
    }

    #[inline]
    fn succeed<E: Errors<F, V::Strong, L>, L>(
        mut self,
        token: Token,
        value: V::Strong,
    ) -> E::Output {
        self.observer.returning(token, &value);
        after_dropping(self, E::succeed(value))
    }

    #[cold]
    fn fail<E: Errors<F, V::Strong, L>, L>(mut self, error: Erased<F>) -> E::Output {
        self.observer.missed();
        after_dropping(
            self,
            E::receive(error).expect("a waiter is told only of its own type of error"),
        )
    }

    #[inline]
    fn conclude<E: Errors<F, V::Strong, L>, L>(
        mut self,
        reservation: Reservation<F>,
        loaded: L,
    ) -> E::Output {
        let token = reservation.token;
        let value = match E::check(loaded) {
            Ok(value) => value,
            Err(failure) => {
                if let Some((error_type, error)) = E::shared_type().zip(E::share(&failure)) {
                    let line = self.cell.write(token.key_notice(), |shard, _| {
                        shard.take_line_of_failed_load(token)
                    });
                    drop(reservation);
                    line.announce_error(error_type, &error);
                    return after_dropping(self, failure);
                }
                return after_dropping((reservation, self), failure);
            }
        };
        let slot = self.key.slot();
        let (key, mut incoming) = ((&mut self.key, slot), V::incoming(&value));
        let mut after = Aftermath { line: Line::default(), swept: Vec::new() };
        let winner = self.cell.write(token.key_notice(), |shard, registrar| {
            shard.finish_load(reservation, key, &mut incoming, &mut after, registrar)
        });
        after.line.announce_value(|| V::share(&value));
        drop((after.swept, incoming));
        let (token, value) = found_or(winner, (token, value));
        self.succeed::<E, L>(token, value)
    }
}

impl<F: Stores<K, V>, K: Half<F>, V: Copied<F>> Table<F, K, V> {
    #[inline]
    pub(crate) fn get_or_load<'k, E: Errors<F, V::Strong, L>, L>(
        &self,
        key: impl NewKey<'k, F, K>,
        observer: impl Observer<F, V>,
        _errors: E,
        load: impl FnOnce() -> L,
    ) -> E::Output {
        let caller = Caller { blocks: true, shared_error: E::shared_type() };
        let (mut call, mut running) = (Call { cell: self.cell(), key, observer }, None);
        let mut turn = call.first_turn(caller, &mut running);
        loop {
            match turn {
                Turn::Found(token, value) => {
                    return after_dropping(load, call.succeed::<E, L>(token, value));
                }
                Turn::Failed(error) => return after_dropping(load, call.fail::<E, L>(error)),
                Turn::Wait(waiter) => {
                    waiter.block();
                    turn = call.next_turn(caller, waiter, &mut running);
                }
                Turn::Load(reservation) => {
                    call.observer.missed();
                    let loaded = load();
                    drop(running);
                    return call.conclude::<E, L>(reservation, loaded);
                }
            }
        }
    }

    /// The future holds `load` twice: as it came, and where it is polled. Wrapping it in another
    /// `async` would add a copy. `T` and `Output` are parameters so that the compiler can tell that
    /// the future is `Send` without proving the halves' bounds again.
    #[expect(clippy::manual_async_fn, reason = "an `async fn` keeps a third copy of `load`")]
    pub(crate) fn get_or_load_async<'k, E, L, T, Output>(
        &self,
        key: impl NewKey<'k, F, K>,
        observer: impl Observer<F, V>,
        _errors: E,
        load: impl IntoFuture<Output = L>,
    ) -> impl Future<Output = Output>
    where
        V: Half<F, Strong = T>,
        E: Errors<F, T, L, Output = Output>,
    {
        async move {
            let caller = Caller { blocks: false, shared_error: E::shared_type() };
            let mut call = Call { cell: self.cell(), key, observer };
            let mut turn: Turn<F, T> = {
                let mut running = None;
                call.first_turn(caller, &mut running)
            };
            let reservation = loop {
                match turn {
                    Turn::Found(token, value) => {
                        return after_dropping(load, call.succeed::<E, L>(token, value));
                    }
                    Turn::Failed(error) => return after_dropping(load, call.fail::<E, L>(error)),
                    Turn::Wait(waiter) => {
                        poll_fn(|context| waiter.poll(context)).await;
                        turn = call.next_turn(caller, waiter, &mut None);
                    }
                    Turn::Load(reservation) => break reservation,
                }
            };
            call.observer.missed();
            let id = call.load_id(reservation.token);
            let loaded = {
                let mut load = pin!({
                    let _running = Running::enter(id);
                    load.into_future()
                });
                poll_fn(|context| {
                    let _running = Running::enter(id);
                    load.as_mut().poll(context)
                })
                .await
            };
            call.conclude::<E, L>(reservation, loaded)
        }
    }
}
