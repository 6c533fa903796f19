//! One loader for each key, shared by threads and tasks.

use std::future::poll_fn;
use std::pin::pin;
use std::task::{Context, Poll, Waker};

use weakref_core::seam::Pledge;

use super::retention::{Reach, Retention};
use super::turns::{Loading, Turn, load_id};
use super::{Houses, Table};
use crate::entry::{Half, NewKey};
use crate::load::{AsyncLoader, Caller, Errors, Event, Running};
use crate::unwind::after_dropping;

/// What a call wants: any value or a new one, and whether it blocks where a task would be pending.
#[derive(Clone, Copy)]
pub(crate) struct Want {
    reloads: bool,
    blocks: bool,
}

impl Want {
    pub(crate) const ANY: Self = Self { reloads: false, blocks: false };
    pub(crate) const RELOADED: Self = Self { reloads: true, blocks: false };
}

/// The result of a call that blocks.
pub(crate) fn at_once<R>(call: impl Future<Output = R>) -> R {
    match pin!(call).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(result) => result,
        Poll::Pending => unreachable!("a call that blocks is never pending"),
    }
}

/// Look-ups that have yet to be counted. They are misses if their call ends first, however it does.
pub(super) struct Uncounted<Count: Fn(Event)>(usize, Count);

impl<Count: Fn(Event)> Uncounted<Count> {
    #[inline]
    pub(super) fn count(&mut self, event: Event) {
        if let Some(left) = self.0.checked_sub(1) {
            self.0 = left;
            self.1(event);
        }
    }
}

impl<Count: Fn(Event)> Drop for Uncounted<Count> {
    fn drop(&mut self) {
        (0..self.0).for_each(|_| self.1(Event::Miss));
    }
}

impl<F: Houses<K, V, C>, K: Half<F>, V: Half<F, Strong: Clone>, C: Retention<F, K, V>>
    Table<F, K, V, C>
{
    pub(super) fn uncounted(&self, look_ups: usize) -> Uncounted<impl Fn(Event)> {
        Uncounted(look_ups, |event| self.retention.count(event))
    }

    #[inline(always)]
    fn hit<E: Errors<F, V::Strong, L>, L>(&self, value: V::Strong) -> E::Output {
        self.retention.count(Event::Hit);
        E::succeed(value)
    }

    #[inline(always)]
    pub(crate) fn get_or_load<'k, E: Errors<F, V::Strong, L>, L>(
        &self,
        mut key: impl NewKey<'k, F, K>,
        errors: E,
        load: impl FnOnce() -> L,
    ) -> E::Output {
        let now = self.tidy(Reach::Few);
        match self.glance(&mut key, now) {
            Some(value) => after_dropping((key, load), self.hit::<E, L>(value)),
            None => self.take_turns(key, now, errors, load),
        }
    }

    #[inline(never)]
    fn take_turns<'k, E: Errors<F, V::Strong, L>, L>(
        &self,
        mut key: impl NewKey<'k, F, K>,
        now: u64,
        errors: E,
        load: impl FnOnce() -> L,
    ) -> E::Output {
        let Loading { pledge, running } = match self.first_turn(&mut key, now) {
            (None, Some(loading)) => loading,
            (Some(value), _) => return after_dropping((key, load), self.hit::<E, L>(value)),
            (None, None) => return self.load_blocking(key, false, errors, load),
        };
        self.retention.count(Event::Miss);
        let output = self.conclude::<E, L>(&mut key, load(), Loading { running, pledge }, false);
        after_dropping(key, output)
    }

    /// The general form of a blocking call. The loader's type is erased, so that its code is not made for each.
    #[cold]
    pub(crate) fn load_blocking<'k, E: Errors<F, V::Strong, L>, L>(
        &self,
        key: impl NewKey<'k, F, K>,
        reloads: bool,
        errors: E,
        load: impl FnOnce() -> L,
    ) -> E::Output {
        let mut load = Some(load);
        let erased: &mut dyn FnMut(&mut Context<'_>) -> Poll<L> =
            &mut |_| Poll::Ready(load.take().expect("a loader runs once")());
        let want = Want { reloads, blocks: true };
        let output = at_once(self.load_async(key, want, errors, poll_fn(erased)));
        after_dropping(load, output)
    }

    #[inline(always)]
    fn conclude<'k, E: Errors<F, V::Strong, L>, L>(
        &self,
        key: &mut impl NewKey<'k, F, K>,
        loaded: L,
        Loading { pledge, running }: Loading<F>,
        is_exclusive: bool,
    ) -> E::Output {
        let failure = match E::check(loaded) {
            Ok(value) => {
                is_exclusive.then(|| self.lease(key, Some(pledge.id()), &value));
                return E::succeed(self.store(key, (pledge, running), value));
            }
            Err(failure) => failure,
        };
        drop(running);
        if let Some((error_type, error)) = E::shared_type().zip(E::share(&failure)) {
            self.shards().write(pledge.id(), |shard, _| {
                shard.loads.edit(|loads| loads.announce_error(pledge.id(), error_type, &error));
            });
        }
        after_dropping(pledge, failure)
    }

    /// The future holds `load` twice: as it came, and where it is polled. Wrapping it in another
    /// `async` would add a copy. `T` and `Output` are parameters so that the compiler can tell that
    /// the future is `Send` without proving the halves' bounds again.
    #[expect(clippy::manual_async_fn, reason = "an `async fn` keeps a third copy of `load`")]
    pub(crate) fn load_async<'k, E, L, T, Output>(
        &self,
        mut key: impl NewKey<'k, F, K>,
        Want { reloads, blocks }: Want,
        _errors: E,
        load: impl IntoFuture<Output = L>,
    ) -> impl Future<Output = Output>
    where
        V: Half<F, Strong = T>,
        T: Clone,
        E: Errors<F, T, L, Output = Output>,
    {
        async move {
            let mut pledge = Pledge::NONE;
            if reloads {
                pledge = self.begin_reload(&mut key).pledge;
            } else if !blocks {
                let now = self.tidy(Reach::Few);
                let found = self.glance(&mut key, now);
                match found.map_or_else(|| self.first_turn(&mut key, now), |it| (Some(it), None)) {
                    (Some(value), _) => {
                        return after_dropping((key, load), self.hit::<E, L>(value));
                    }
                    (None, loading) => loading.into_iter().for_each(|it| pledge = it.pledge),
                }
            }
            let (mut uncounted, mut waited) = (self.uncounted((!reloads).into()), None);
            while pledge.id() == 0 || self.is_exclusive() {
                // A reload is not left to take over, since the others are already waiting for it.
                let (can_take_over, shared_error) = (!reloads, E::shared_type());
                let caller =
                    Caller { blocks, batch: None, can_take_over, takes_value: true, shared_error };
                let wait = match self.turn(&mut key, caller, &mut pledge, waited.take()) {
                    Turn::<F, T>::Value(value) => {
                        uncounted.count(Event::Hit);
                        return after_dropping((key, load), E::succeed(value));
                    }
                    Turn::Failed(error) => return after_dropping((key, load), E::receive(error)),
                    Turn::Wait(wait) => wait,
                    Turn::Load(loading) => {
                        pledge = loading.pledge;
                        break;
                    }
                };
                poll_fn(|context| wait.poll(context)).await;
                waited = Some(wait);
            }
            drop((uncounted, waited));
            let id = load_id(self.shards(), pledge.id());
            let loaded = {
                let future = pin!(Running::inside(id, || Some(load.into_future())));
                AsyncLoader { load: id, future }.await
            };
            let loading = Loading::new(self.shards(), pledge);
            let output = self.conclude::<E, L>(&mut key, loaded, loading, self.is_exclusive());
            after_dropping(key, output)
        }
    }
}
