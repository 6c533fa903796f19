//! One loader for each key, shared by threads and tasks.

use std::future::poll_fn;
use std::pin::pin;

use super::keeper::{Event, Keeper};
use super::turns::{Loading, Turn, load_id};
use super::{Houses, Table};
use crate::entry::{Half, NewKey};
use crate::load::{AsyncLoader, Errors, OwnError, Running};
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
        let mut waited = None;
        loop {
            match self.turn::<E, L>(key, true, waited.take()) {
                Turn::Answer(output) => return Err(output),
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
            Ok(value) => return E::succeed(self.store(key, loading, value)),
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
            let mut duty = {
                let (found, loading): (Option<T>, _) = match want {
                    Want::Reloaded => (None, Some(self.begin_reload(&mut key))),
                    Want::Any => match self.glance(&mut key, now) {
                        None => self.first_turn(&mut key, now),
                        found => (found, None),
                    },
                };
                if let Some(value) = found {
                    return after_dropping((key, load), E::succeed(value));
                }
                loading.map(|loading| loading.duty)
            };
            let duty = loop {
                if let Some(duty) = duty.take() {
                    break duty;
                }
                let wait = match self.turn::<E, L>(&mut key, false, waited.take()) {
                    Turn::Answer(output) => return after_dropping((key, load), output),
                    Turn::Wait(wait) => wait,
                    Turn::Load(loading) => break loading.duty,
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
