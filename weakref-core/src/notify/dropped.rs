use std::fmt;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use super::latch::Latch;
use crate::engine::list::Handle;
use crate::flavour::Threaded;
use crate::object::weakrefable::Weakrefable;

/// Gives a handle that completes when `object` dies.
///
/// [`Dropped`] has an example.
pub fn dropped<T: Weakrefable + ?Sized>(object: &Arc<T>) -> Dropped {
    Dropped(Latch::on(&object.weakref_slot().0))
}

/// Waits for an object's death: `.await` it on any runtime, or block on it.
///
/// It completes in its turn among the object's callbacks. So the type's own `Drop` has run by then,
/// and so have those of all fields before the slot. Dropping it frees its registration.
///
/// It holds no `Weak`, so it does not make [`Arc::get_mut`] fail.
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
pub struct Dropped(Handle<Threaded, Latch>);

impl Dropped {
    /// Whether the object has died.
    #[must_use]
    pub fn is_dropped(&self) -> bool {
        self.0.is_open()
    }

    /// Blocks until the object dies. That is for ever if this thread owns it, or has its death
    /// [deferred](crate::defer_deaths).
    pub fn wait(&self) {
        self.0.wait();
    }

    /// Blocks for at most `timeout`, and tells whether the object has died.
    #[must_use]
    pub fn wait_timeout(&self, timeout: Duration) -> bool {
        self.0.wait_timeout(timeout)
    }
}

impl Future for Dropped {
    type Output = ();

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<()> {
        self.0.poll(context)
    }
}

impl fmt::Debug for Dropped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Dropped").field("is_dropped", &self.is_dropped()).finish()
    }
}
