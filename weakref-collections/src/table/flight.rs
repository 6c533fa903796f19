//! What callers wait on while a key is being loaded, or its old value destroyed.

use std::collections::BTreeMap;
use std::mem;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use crate::sync::{Condvar, Mutex, lock};

#[derive(Default)]
pub(crate) struct Flight {
    state: Mutex<State>,
    landed: Condvar,
}

#[derive(Default)]
struct State {
    has_landed: bool,
    tasks: BTreeMap<u64, Waker>,
    tickets_issued: u64,
    /// Keeps a loaded value alive until every waiter has looked it up. Without it, a loader that
    /// soon dropped its result would leave the waiters to load in turn.
    cargo: Option<Box<dyn Send>>,
}

impl Flight {
    pub(super) fn block(&self) {
        drop(self.landed.wait_while(lock(&self.state), |state| !state.has_landed));
    }

    pub(super) fn arrival(&self) -> Arrival<'_> {
        let mut state = lock(&self.state);
        state.tickets_issued += 1;
        Arrival { flight: self, ticket: state.tickets_issued }
    }
}

/// The table's share of a flight. Dropping it, outside the lock, wakes the waiters.
#[derive(Default)]
pub(super) struct Landing(Arc<Flight>);

impl Landing {
    pub(super) fn flight(&self) -> Arc<Flight> {
        Arc::clone(&self.0)
    }

    pub(super) fn deliver(self, cargo: impl Send + 'static) {
        lock(&self.0.state).cargo = Some(Box::new(cargo));
    }
}

impl Drop for Landing {
    fn drop(&mut self) {
        let tasks = {
            let mut state = lock(&self.0.state);
            state.has_landed = true;
            mem::take(&mut state.tasks)
        };
        self.0.landed.notify_all();
        tasks.into_values().for_each(Waker::wake);
    }
}

/// One task's wait. Wakers are cloned and dropped outside the lock.
pub(super) struct Arrival<'a> {
    flight: &'a Flight,
    ticket: u64,
}

impl Future for Arrival<'_> {
    type Output = ();

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<()> {
        let waker = context.waker().clone();
        let mut state = lock(&self.flight.state);
        if state.has_landed {
            return Poll::Ready(());
        }
        let previous = state.tasks.insert(self.ticket, waker);
        drop(state);
        drop(previous);
        Poll::Pending
    }
}

impl Drop for Arrival<'_> {
    fn drop(&mut self) {
        let waker = lock(&self.flight.state).tasks.remove(&self.ticket);
        drop(waker);
    }
}
