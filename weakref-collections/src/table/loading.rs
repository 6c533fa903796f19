//! One loader for each key, shared by threads and tasks.

use std::future::poll_fn;
use std::pin::pin;

use super::keeper::{Event, Keeper};
use super::turns::{Turn, load_id};
use super::{Houses, Table};
use crate::entry::half::Half;
use crate::entry::probe::NewKey;
use crate::flavour::Erased;
use crate::load::errors::{Errors, OwnError};
use crate::load::line::{Caller, Duty};
use crate::load::running::{AsyncLoader, Running};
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
        let (mut duty, mut running) = (Duty::NONE, None);
        if let Some(value) = self.first_turn(&mut key, now, (&mut duty, &mut running)) {
            return after_dropping((key, load), E::succeed(value));
        }
        if !duty.is_due() {
            match self.wait_for_turn::<E, L>(&mut key) {
                Ok(own) => (duty, running) = own,
                Err(output) => return after_dropping((key, load), output),
            }
        }
        self.keeper.count(Event::Miss);
        let output = self.conclude::<E, L>(&mut key, load(), duty, running);
        after_dropping(key, output)
    }

    /// Blocks until the caller is to load, or has its answer.
    #[cold]
    fn wait_for_turn<'k, E: Errors<F, V::Strong, L>, L>(
        &self,
        key: &mut impl NewKey<'k, F, K>,
    ) -> Result<(Duty<F>, Option<Running>), E::Output> {
        let caller = Caller { blocks: true, shared_error: E::shared_type() };
        let (mut duty, mut running, mut waited) = (Duty::NONE, None, None);
        loop {
            match self.turn(key, caller, waited.take(), (&mut duty, &mut running)) {
                Turn::Found(value) => return Err(E::succeed(value)),
                Turn::Failed(error) => return Err(self.fail::<E, L>(error)),
                Turn::Wait(wait) => waited.insert(wait).block(),
                Turn::Load => return Ok((duty, running)),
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
        mut duty: Duty<F>,
        running: Option<Running>,
    ) -> E::Output {
        match E::check(loaded) {
            Ok(value) => E::succeed(self.store(key, value, (&mut duty, running))),
            Err(failure) => {
                drop(running);
                if let Some((error_type, error)) = E::shared_type().zip(E::share(&failure)) {
                    let cell = self.cell();
                    cell.write(duty.id(), |it, _| {
                        it.loads.announce_error(&duty, error_type, &error)
                    });
                }
                after_dropping(duty, failure)
            }
        }
    }

    pub(crate) fn reload<'k, E>(
        &self,
        mut key: impl NewKey<'k, F, K>,
        load: impl FnOnce() -> Result<V::Strong, E>,
    ) -> Result<V::Strong, E> {
        let (mut duty, mut running) = (Duty::NONE, None);
        self.freshen(key.hash());
        self.begin_reload(&mut key, (&mut duty, &mut running));
        let output = self.conclude::<OwnError, _>(&mut key, load(), duty, running);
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
            let (mut duty, mut waited, now) = (Duty::NONE, None, self.freshen(key.hash()));
            if want == Want::Reloaded {
                self.begin_reload(&mut key, (&mut duty, &mut None));
            } else if let Some(value) = self
                .glance(&mut key, now)
                .or_else(|| self.first_turn(&mut key, now, (&mut duty, &mut None)))
            {
                return after_dropping((key, load), E::succeed(value));
            }
            while !duty.is_due() {
                let caller = Caller { blocks: false, shared_error: E::shared_type() };
                let turn: Turn<F, T> =
                    self.turn(&mut key, caller, waited.take(), (&mut duty, &mut None));
                let output = match turn {
                    Turn::Found(value) => E::succeed(value),
                    Turn::Failed(error) => self.fail::<E, L>(error),
                    Turn::Wait(wait) => {
                        poll_fn(|context| wait.poll(context)).await;
                        waited = Some(wait);
                        continue;
                    }
                    Turn::Load => continue,
                };
                return after_dropping((key, load), output);
            }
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
            let output = self.conclude::<E, L>(&mut key, loaded, duty, Some(Running::enter(id)));
            after_dropping(key, output)
        }
    }
}
