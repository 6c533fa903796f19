use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};
use std::time::Duration;
use std::{fmt, mem};

use super::{Marker, Own, Strong, Weakrefable};
use crate::engine::list::Handle;
use crate::flavour::Flavour;
use crate::platform::sync::{Condvar, Mutex, lock};
use crate::platform::threads::wait_at_most;
use crate::raw::role::{RefKind, Role};
use crate::schedule::before_blocking;

#[derive(Default)]
struct Latch {
    state: Mutex<State>,
    opened: Condvar,
}

#[derive(Default)]
struct State {
    is_open: bool,
    task: Option<Waker>,
}

/// Gives a handle that completes when `object` dies.
///
/// [`Dropped`] has an example.
pub fn dropped<T: Weakrefable + ?Sized>(object: &Strong<T>) -> Dropped {
    let (slot, role) = (&object.weakref_slot().0, Role::with_callback(RefKind::Dropped));
    let (latch, link) = Handle::new(role, 0, Latch::default(), |latch| {
        let waiting = mem::replace(&mut *lock(&latch.state), State { is_open: true, task: None });
        latch.opened.notify_all();
        waiting.task.into_iter().for_each(Waker::wake);
    });
    slot.add_node(link);
    Dropped(latch, PhantomData)
}

/// Waits for an object's death: `.await` it
#[doc = by_flavour!("on any runtime, or block on it.", "from a task on the same thread.")]
///
/// It completes in its turn among the object's callbacks. So the type's own `Drop` has run by then,
/// and so have those of all fields before the slot. Dropping it frees its registration.
///
#[doc = around_strong!("It holds no `Weak`, so it does not make `", "::get_mut` fail.")]
///
/// ```
/// use std::time::Duration;
#[doc = uses!({Slotted, dropped})]
///
/// let job = Slotted::new_str("job");
/// let done = dropped(&job);
/// assert!(!done.wait_timeout(Duration::ZERO));
///
#[doc = by_flavour!("std::thread::spawn(move || drop(job));", "drop(job);")]
/// done.wait();
/// assert!(done.is_dropped());
/// ```
#[must_use = "it does nothing unless awaited or waited on"]
pub struct Dropped(Handle<Own, Latch>, Marker);

impl Dropped {
    /// Whether the object has died.
    #[must_use]
    pub fn is_dropped(&self) -> bool {
        lock(&self.0.state).is_open
    }

    #[doc = by_flavour!(
        "Blocks until the object dies. That is for ever if this thread owns it, or has its death
[deferred](crate::defer_deaths).",
        "Returns if the object has died.

# Panics

If it has not, since only this thread could drop it and blocking would never end."
    )]
    pub fn wait(&self) {
        const FUTILE: &str = "weakref: a local object cannot die while its own thread waits";
        assert!(Own::IS_THREADED || self.is_dropped(), "{FUTILE}");
        before_blocking();
        drop(self.0.opened.wait_while(lock(&self.0.state), |state| !state.is_open));
    }

    #[doc = by_flavour!(
        "Blocks for at most `timeout`, and tells whether the object has died.",
        "Tells at once whether the object has died, since no wait could change that."
    )]
    #[must_use]
    pub fn wait_timeout(&self, timeout: Duration) -> bool {
        before_blocking();
        let must_wait = |state: &mut State| Own::IS_THREADED && !state.is_open;
        wait_at_most(timeout, &self.0.opened, &self.0.state, must_wait).is_open
    }
}

impl Future for Dropped {
    type Output = ();

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<()> {
        // Declared first, so that no waker is cloned or dropped under the lock.
        let mut task = Some(context.waker().clone());
        let mut state = lock(&self.0.state);
        if state.is_open {
            return Poll::Ready(());
        }
        mem::swap(&mut state.task, &mut task);
        Poll::Pending
    }
}

impl fmt::Debug for Dropped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Dropped").field("is_dropped", &self.is_dropped()).finish()
    }
}
