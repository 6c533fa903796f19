//! One loader for each key, shared by threads and tasks.

use std::future::poll_fn;
use std::pin::pin;

use weakref_core::seam::Pledge;

use super::retention::{Reach, Retention};
use super::turns::{Loading, Turn, load_id};
use super::{Houses, Table};
use crate::entry::{Half, NewKey};
use crate::load::{AsyncLoader, Caller, Errors, Event, Loader, OwnError, Running};
use crate::unwind::after_dropping;

/// Whether a call is content with a value that is there.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Want {
    Any,
    Reloaded,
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
    pub(super) fn uncounted(
        &self,
        look_ups: usize,
    ) -> Uncounted<impl Fn(Event) + use<'_, F, K, V, C>> {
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
        _errors: E,
        load: impl FnOnce() -> L,
    ) -> E::Output {
        let now = self.tidy(Reach::Few);
        match self.glance(&mut key, now) {
            Some(value) => after_dropping((key, load), self.hit::<E, L>(value)),
            None => self.take_turns::<E, L>(key, now, load),
        }
    }

    #[inline(never)]
    fn take_turns<'k, E: Errors<F, V::Strong, L>, L>(
        &self,
        mut key: impl NewKey<'k, F, K>,
        now: u64,
        load: impl FnOnce() -> L,
    ) -> E::Output {
        let Loading { pledge, running } = match self.first_turn(&mut key, now, Loading::new) {
            (_, Some(loading)) => {
                self.retention.count(Event::Miss);
                loading
            }
            (Some(value), None) => return after_dropping((key, load), self.hit::<E, L>(value)),
            (None, None) => match self.wait_for_turn::<E, L>(&mut key, Want::Any, Pledge::NONE) {
                Ok(loading) => loading,
                Err(output) => return after_dropping((key, load), output),
            },
        };
        let output = self.conclude::<E, L>(&mut key, load(), Loading { running, pledge });
        after_dropping(key, output)
    }

    /// A reload is not left to take over, since the others are already waiting for it.
    fn caller<E: Errors<F, V::Strong, L>, L>(want: Want, blocks: bool) -> Caller {
        Caller {
            blocks,
            can_take_over: want == Want::Any,
            takes_value: true,
            shared_error: E::shared_type(),
        }
    }

    /// Blocks until the caller is to load, or has its answer.
    #[cold]
    fn wait_for_turn<'k, E: Errors<F, V::Strong, L>, L>(
        &self,
        key: &mut impl NewKey<'k, F, K>,
        want: Want,
        mut reserved: Pledge<F>,
    ) -> Result<Loading<F>, E::Output> {
        let (mut uncounted, mut waited) = (self.uncounted((want == Want::Any).into()), None);
        loop {
            match self.turn(key, Self::caller::<E, L>(want, true), &mut reserved, waited.take()) {
                Turn::Value(value) => {
                    uncounted.count(Event::Hit);
                    return Err(E::succeed(value));
                }
                Turn::Failed(error) => return Err(E::receive(error)),
                Turn::Wait(wait) => waited.insert(wait).block(),
                Turn::Load(loading) => return Ok(loading),
            }
        }
    }

    #[inline(always)]
    fn conclude<'k, E: Errors<F, V::Strong, L>, L>(
        &self,
        key: &mut impl NewKey<'k, F, K>,
        loaded: L,
        loading: Loading<F>,
    ) -> E::Output {
        let failure = match E::check(loaded) {
            Ok(value) => {
                return E::succeed(self.store(key, (loading.pledge, loading.running), value));
            }
            Err(failure) => failure,
        };
        let Loading { running, pledge } = loading;
        drop(running);
        if let Some((error_type, error)) = E::shared_type().zip(E::share(&failure)) {
            self.shards().write(pledge.id(), |shard, _| {
                shard.loads.edit(|loads| loads.announce_error(pledge.id(), error_type, &error));
            });
        }
        after_dropping(pledge, failure)
    }

    pub(crate) fn reload<'k, E>(
        &self,
        mut key: impl NewKey<'k, F, K>,
        load: impl FnOnce() -> Result<V::Strong, E>,
    ) -> Result<V::Strong, E> {
        let mut loading = self.begin_reload(&mut key);
        if self.is_exclusive() {
            drop(loading.running);
            loading = match self.wait_for_turn::<OwnError, Result<_, E>>(
                &mut key,
                Want::Reloaded,
                loading.pledge,
            ) {
                Ok(loading) => loading,
                Err(output) => return after_dropping((key, load), output),
            };
        }
        let output = self.conclude::<OwnError, _>(&mut key, load(), loading);
        after_dropping(key, output)
    }

    /// The future holds `load` twice: as it came, and where it is polled. Wrapping it in another
    /// `async` would add a copy. `T` and `Output` are parameters so that the compiler can tell that
    /// the future is `Send` without proving the halves' bounds again.
    #[expect(clippy::manual_async_fn, reason = "an `async fn` keeps a third copy of `load`")]
    pub(crate) fn load_async<'k, E, L, T, Output>(
        &self,
        mut key: impl NewKey<'k, F, K>,
        want: Want,
        _errors: E,
        load: impl IntoFuture<Output = L>,
    ) -> impl Future<Output = Output>
    where
        V: Half<F, Strong = T>,
        T: Clone,
        E: Errors<F, T, L, Output = Output>,
    {
        async move {
            let mut pledge = match want {
                Want::Reloaded => self.begin_reload(&mut key).pledge,
                Want::Any => {
                    match self.look_or_begin(&mut key, self.tidy(Reach::Few), Loading::new) {
                        (Some::<T>(value), _) => {
                            return after_dropping((key, load), self.hit::<E, L>(value));
                        }
                        (None, loading) => loading.map_or(Pledge::NONE, |loading| loading.pledge),
                    }
                }
            };
            let mut uncounted = self.uncounted((want == Want::Any).into());
            if pledge.id() == 0 || self.is_exclusive() {
                let mut waited = None;
                pledge = loop {
                    let wait = match self.turn(
                        &mut key,
                        Self::caller::<E, L>(want, false),
                        &mut pledge,
                        waited.take(),
                    ) {
                        Turn::<F, T>::Value(value) => {
                            uncounted.count(Event::Hit);
                            return after_dropping((key, load), E::succeed(value));
                        }
                        Turn::Failed(error) => {
                            return after_dropping((key, load), E::receive(error));
                        }
                        Turn::Wait(wait) => wait,
                        Turn::Load(loading) => break loading.pledge,
                    };
                    poll_fn(|context| wait.poll(context)).await;
                    waited = Some(wait);
                };
            }
            drop(uncounted);
            let loader = Loader::One(load_id(self.shards(), pledge.id()));
            let loaded = {
                let future = pin!(Running::inside(&loader, || Some(load.into_future())));
                AsyncLoader { loader: &loader, future }.await
            };
            let output =
                self.conclude::<E, L>(&mut key, loaded, Loading::new(self.shards(), pledge));
            after_dropping(key, output)
        }
    }
}
