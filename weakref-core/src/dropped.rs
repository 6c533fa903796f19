use std::fmt;
use std::pin::Pin;
use std::sync::{Arc, PoisonError};
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use crate::raw::node::{Handle, Role};
use crate::sync::{Condvar, Mutex, lock};
use crate::{RefKind, Weakrefable};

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
pub fn dropped<T: Weakrefable + ?Sized>(object: &Arc<T>) -> Dropped {
    let slot = object.weakref_slot();
    let role = Role { kind: RefKind::Dropped, has_callback: true, is_shared: false };
    let (latch, link) = Handle::new(role, 0, Latch::default(), |latch| latch.open());
    slot.add_node(link);
    Dropped(latch)
}

impl Latch {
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
}

/// Waits for an object's death: `.await` it on any runtime, or block on it.
///
/// It completes in its turn among the object's callbacks. So the type's own `Drop` has run by then,
/// but the fields have been dropped only if the slot is last. Dropping it frees its registration.
///
/// ```
/// use std::sync::Arc;
/// use std::time::Duration;
/// use weakref_core::{Slotted, dropped};
///
/// let job = Arc::new(Slotted::new("job"));
/// let done = dropped(&job);
/// assert!(!done.wait_timeout(Duration::ZERO));
///
/// std::thread::spawn(move || drop(job));
/// done.wait();
/// assert!(done.is_dropped());
/// ```
#[must_use = "it does nothing unless awaited or waited on"]
pub struct Dropped(Handle<Latch>);

impl Dropped {
    /// Whether the object has died.
    #[must_use]
    pub fn is_dropped(&self) -> bool {
        lock(&self.0.state).is_open
    }

    /// Blocks until the object dies. That is for ever if this thread owns it, or has its death
    /// [deferred](crate::defer_deaths).
    pub fn wait(&self) {
        drop(self.0.opened.wait_while(lock(&self.0.state), |state| !state.is_open));
    }

    /// Blocks for at most `timeout`, and tells whether the object has died.
    #[must_use]
    pub fn wait_timeout(&self, timeout: Duration) -> bool {
        let waited =
            self.0.opened.wait_timeout_while(lock(&self.0.state), timeout, |state| !state.is_open);
        waited.unwrap_or_else(PoisonError::into_inner).0.is_open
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
        std::mem::swap(&mut state.task, &mut task);
        Poll::Pending
    }
}

impl fmt::Debug for Dropped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Dropped").field("is_dropped", &self.is_dropped()).finish()
    }
}
