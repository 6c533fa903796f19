//! One loader for each key, shared by threads and tasks.

use std::future::poll_fn;
use std::pin::pin;

use super::keeper::{Event, Keeper};
use super::turns::{Loading, Turn, load_id};
use super::{Houses, Table};
use crate::entry::{Half, NewKey};
use crate::flavour::Erased;
use crate::load::{AsyncLoader, Caller, Errors, OwnError, Running};
use crate::unwind::after_dropping;

/// Whether a call is content with a value that is there.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Want {
    Any,
    Reloaded,
}

impl<F: Houses<K, V, C>, K: Half<F>, V: Half<F, Strong: Clone>, C: Keeper<F, K, V>>
    Table<F, K, V, C>
{
    #[inline(always)]
    pub(crate) fn get_or_load<'k, E: Errors<F, V::Strong, L>, L>(
        &self,
        mut key: impl NewKey<'k, F, K>,
        _errors: E,
        load: impl FnOnce() -> L,
    ) -> E::Output {
        let now = self.freshen(key.hash());
        match F::IS_THREADED.then(|| self.glance(&mut key, now)).flatten() {
            Some(value) => after_dropping((key, load), E::succeed(value)),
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
        let Loading { duty, running } = match self.first_turn(&mut key, now) {
            (_, Some(loading)) => loading,
            (Some(value), None) => return after_dropping((key, load), E::succeed(value)),
            (None, None) => match self.wait_for_turn::<E, L>(&mut key) {
                Ok(loading) => loading,
                Err(output) => return after_dropping((key, load), output),
            },
        };
        self.keeper.count(Event::Miss);
        let output = self.conclude::<E, L>(&mut key, load(), Loading { running, duty });
        after_dropping(key, output)
    }

    /// Blocks until the caller is to load, or has its answer.
    #[cold]
    fn wait_for_turn<'k, E: Errors<F, V::Strong, L>, L>(
        &self,
        key: &mut impl NewKey<'k, F, K>,
    ) -> Result<Loading<F>, E::Output> {
        let (caller, mut waited) = (Caller { blocks: true, shared_error: E::shared_type() }, None);
        loop {
            match self.turn(key, caller, waited.take()) {
                Turn::Found(value) => return Err(E::succeed(value)),
                Turn::Failed(error) => return Err(self.fail::<E, L>(error)),
                Turn::Wait(wait) => waited.insert(wait).block(),
                Turn::Load(loading) => return Ok(loading),
            }
        }
    }

    #[cold]
    fn fail<E: Errors<F, V::Strong, L>, L>(&self, error: Erased<F>) -> E::Output {
        self.keeper.count(Event::Miss);
        E::receive(error).expect("a waiter is told only of its own type of error")
    }

    #[inline(always)]
    fn conclude<'k, E: Errors<F, V::Strong, L>, L>(
        &self,
        key: &mut impl NewKey<'k, F, K>,
        loaded: L,
        loading: Loading<F>,
    ) -> E::Output {
        let failure = match E::check(loaded) {
            Ok(value) => return E::succeed(self.store(key, value, loading)),
            Err(failure) => failure,
        };
        let Loading { running, duty } = loading;
        drop(running);
        if let Some((error_type, error)) = E::shared_type().zip(E::share(&failure)) {
            self.cell().write(duty.id(), |part, _| {
                part.loads.edit(|loads| loads.announce_error(&duty, error_type, &error));
            });
        }
        after_dropping(duty, failure)
    }

    pub(crate) fn reload<'k, E>(
        &self,
        mut key: impl NewKey<'k, F, K>,
        load: impl FnOnce() -> Result<V::Strong, E>,
    ) -> Result<V::Strong, E> {
        self.freshen(key.hash());
        let loading = self.begin_reload(&mut key);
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
            let (mut waited, now) = (None, self.freshen(key.hash()));
            let duty = loop {
                let wait = {
                    let first: Option<Turn<F, T>> = match (want, &waited) {
                        (Want::Reloaded, _) => Some(Turn::Load(self.begin_reload(&mut key))),
                        (_, Some(_)) => None,
                        _ => (self.glance(&mut key, now).map(Turn::Found)).or_else(|| {
                            let (value, loading) = self.first_turn(&mut key, now);
                            value.map(Turn::Found).or(loading.map(Turn::Load))
                        }),
                    };
                    let caller = Caller { blocks: false, shared_error: E::shared_type() };
                    match first.unwrap_or_else(|| self.turn(&mut key, caller, waited.take())) {
                        Turn::Found(value) => {
                            return after_dropping((key, load), E::succeed(value));
                        }
                        Turn::Failed(error) => {
                            return after_dropping((key, load), self.fail::<E, L>(error));
                        }
                        Turn::Wait(wait) => wait,
                        Turn::Load(loading) => break loading.duty,
                    }
                };
                poll_fn(|context| wait.poll(context)).await;
                waited = Some(wait);
            };
            if want == Want::Any {
                self.keeper.count(Event::Miss);
            }
            let id = load_id(self.cell(), duty.id());
            let loaded = {
                let future = pin!({
                    let _running = Running::enter(id);
                    Some(load.into_future())
                });
                AsyncLoader { id, future }.await
            };
            let output = self.conclude::<E, L>(&mut key, loaded, Loading::new(self.cell(), duty));
            after_dropping(key, output)
        }
    }
}
