use std::fmt;
use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use super::{Marker, Own, Strong, Weakrefable};
use crate::engine::list::Handle;
use crate::flavour::Flavour;
use crate::raw::role::{RefKind, Role};
use crate::schedule::{Latch, is_queued};

/// Gives a handle that completes when `object` dies.
///
/// [`Dropped`] has an example.
pub fn dropped<T: Weakrefable + ?Sized>(object: &Strong<T>) -> Dropped {
    let (slot, role) = (&object.weakref_slot().0, Role::with_callback(RefKind::Dropped));
    let (latch, link) = Handle::new(role, 0, Latch::default(), |latch| open(&latch));
    slot.add_node(link);
    Dropped(latch, PhantomData)
}

fn open(latch: &Latch<()>) {
    latch.open(()).into_iter().for_each(Waker::wake);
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
pub struct Dropped(Handle<Own, Latch<()>>, Marker);

impl Dropped {
    /// Whether the object has died.
    #[must_use]
    pub fn is_dropped(&self) -> bool {
        self.0.is_open()
    }

    #[doc = by_flavour!(
        "Blocks until the object dies. That is for ever if this thread owns it. If this thread has
[put off](crate::defer_deaths) the object's callbacks, it returns without waiting for them.",
        "Returns if the object has died, even if its callbacks have been [put off](crate::defer_deaths).

# Panics

If it has not, since only this thread could drop it and blocking would never end."
    )]
    pub fn wait(&self) {
        const FUTILE: &str = "weakref: a local object cannot die while its own thread waits";
        self.skip_own_queue();
        assert!(Own::IS_THREADED || self.is_dropped(), "{FUTILE}");
        self.0.wait();
    }

    #[doc = by_flavour!(
        "Blocks for at most `timeout`, and tells whether the object has died.",
        "Tells at once whether the object has died, since no wait could change that."
    )]
    #[must_use]
    pub fn wait_timeout(&self, timeout: Duration) -> bool {
        self.skip_own_queue();
        self.0.wait_timeout(if Own::IS_THREADED { timeout } else { Duration::ZERO })
    }

    /// A thread that waits does not come to the work that it has put off.
    fn skip_own_queue(&self) {
        if is_queued(self.0.erased().key()) {
            open(&self.0);
        }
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
