//! What `dropped` waits on, in either flavour.

use std::mem;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use crate::engine::list::Handle;
use crate::engine::slot::RawSlot;
use crate::flavour::{Flavour, Shares};
use crate::platform::sync::{Condvar, Mutex, lock};
use crate::platform::threads::wait_at_most;
use crate::raw::role::{RefKind, Role};
use crate::schedule::before_blocking;

#[derive(Default)]
pub(crate) struct Latch {
    state: Mutex<State>,
    opened: Condvar,
}

#[derive(Default)]
struct State {
    is_open: bool,
    task: Option<Waker>,
}

impl Latch {
    /// Makes one that opens when `slot` drops.
    pub(crate) fn on<F: Flavour + Shares<Self>>(slot: &RawSlot<F>) -> Handle<F, Self> {
        let role = Role::with_callback(RefKind::Dropped);
        let (latch, link) = Handle::new(role, 0, Self::default(), (), |(), latch| latch.open());
        slot.add_node(link);
        latch
    }

    fn open(&self) {
        let task = {
            let mut state = lock(&self.state);
            state.is_open = true;
            state.task.take()
        };
        self.opened.notify_all();
        if let Some(task) = task {
            task.wake();
        }
    }

    pub(crate) fn is_open(&self) -> bool {
        lock(&self.state).is_open
    }

    pub(super) fn wait(&self) {
        before_blocking();
        drop(self.opened.wait_while(lock(&self.state), |state| !state.is_open));
    }

    pub(super) fn wait_timeout(&self, timeout: Duration) -> bool {
        before_blocking();
        wait_at_most(timeout, &self.opened, &self.state, |state| !state.is_open).is_open
    }

    pub(crate) fn poll(&self, context: &mut Context<'_>) -> Poll<()> {
        // Declared first, so that no waker is cloned or dropped under the lock.
        let mut task = Some(context.waker().clone());
        let mut state = lock(&self.state);
        if state.is_open {
            return Poll::Ready(());
        }
        mem::swap(&mut state.task, &mut task);
        Poll::Pending
    }
}
