use std::fmt;
use std::marker::PhantomData;
use std::pin::Pin;
use std::rc::{Rc, Weak};
use std::task::{Context, Poll};
use std::time::Duration;

use super::object::{OneThread, Slot, Weakrefable};
use crate::engine::list::Handle;
use crate::flavour::Local;
use crate::notify::exit;
use crate::notify::latch::Latch;
use crate::notify::raw_finalizer::RawFinalizer;
use crate::raw::function;

type Function<R> = function::Function<dyn FnOnce() -> R, R>;

/// Runs `function` once: when `object` dies, when the result is [called](Finalizer::call), or when
/// this thread ends, whichever comes first.
pub fn finalize<T: Weakrefable + ?Sized, R: 'static>(
    object: &Rc<T>,
    function: impl FnOnce() -> R + 'static,
) -> Finalizer<T, R> {
    let slot = &object.weakref_slot().0;
    Finalizer(
        RawFinalizer::attach(slot, Some(Rc::downgrade(object)), Function::new(function)),
        PhantomData,
    )
}

impl Slot {
    /// Does what [`finalize`] does, from a constructor, before any `Rc` exists.
    pub fn finalize<R: 'static>(
        &self,
        function: impl FnOnce() -> R + 'static,
    ) -> Finalizer<dyn Weakrefable, R> {
        Finalizer(RawFinalizer::attach(&self.0, None, Function::new(function)), PhantomData)
    }
}

/// A handle to a function registered by [`finalize`]: [`Finalizer`](crate::Finalizer) for `Rc`.
///
/// ```
/// use std::rc::Rc;
/// use weakref_core::local::{Slotted, finalize};
///
/// let file = Rc::new(Slotted::new("file"));
/// let close = finalize(&file, || "closed");
/// assert_eq!([close.call(), close.call()], [Some("closed"), None]);
/// ```
pub struct Finalizer<T: ?Sized = dyn Weakrefable, R = ()>(
    RawFinalizer<Local, Weak<T>, Function<R>>,
    OneThread,
);

impl<T: ?Sized, R> Finalizer<T, R> {
    /// Runs the function now, if the finalizer is alive, and gives its result.
    pub fn call(&self) -> Option<R> {
        self.0.call()
    }

    /// Cancels the finalizer and gives its function back.
    pub fn detach(&self) -> Option<Box<dyn FnOnce() -> R>> {
        self.0.detach()
    }

    /// The object, while both it and the finalizer are alive.
    #[must_use]
    pub fn peek(&self) -> Option<Rc<T>> {
        self.0.peek()
    }

    /// Whether the function is yet to be run or detached.
    #[must_use]
    pub fn is_alive(&self) -> bool {
        self.0.is_alive()
    }

    /// Whether the finalizer is alive and will run when its thread ends, as it does by default.
    #[must_use]
    pub fn atexit(&self) -> bool {
        self.0.atexit()
    }

    /// Sets whether it runs when its thread ends. It runs at the object's death regardless.
    pub fn set_atexit(&self, at_exit: bool) {
        self.0.set_atexit(at_exit);
    }
}

impl<T: ?Sized, R> Clone for Finalizer<T, R> {
    fn clone(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}

impl<T: ?Sized, R> fmt::Debug for Finalizer<T, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Gives a handle that completes when `object` dies.
pub fn dropped<T: Weakrefable + ?Sized>(object: &Rc<T>) -> Dropped {
    Dropped(Latch::on(&object.weakref_slot().0), PhantomData)
}

/// Completes at an object's death: [`Dropped`](crate::Dropped) for `Rc`. Await it from a task on the
/// same thread.
///
/// ```
/// use std::rc::Rc;
/// use weakref_core::local::{Slotted, dropped};
///
/// let job = Rc::new(Slotted::new("job"));
/// let done = dropped(&job);
/// drop(job);
/// assert!(done.is_dropped());
/// ```
#[must_use = "it does nothing unless awaited or waited on"]
pub struct Dropped(Handle<Local, Latch>, OneThread);

impl Dropped {
    /// Whether the object has died.
    #[must_use]
    pub fn is_dropped(&self) -> bool {
        self.0.is_open()
    }

    /// Returns if the object has died.
    ///
    /// # Panics
    ///
    /// If it has not, since only this thread could drop it and blocking would never end.
    pub fn wait(&self) {
        assert!(self.is_dropped(), "weakref: a local object cannot die while its own thread waits");
    }

    /// Tells at once whether the object has died, since no wait could change that.
    #[must_use]
    pub fn wait_timeout(&self, _timeout: Duration) -> bool {
        self.is_dropped()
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

/// Runs, newest first, this thread's live local finalizers that are set to run at exit.
///
/// This happens by itself when the thread ends or exits the process. It never happens on another
/// thread, so a thread that is still running when the process exits does not run its own. By the
/// time a thread ends, its other thread-locals may be gone; call this earlier if finalizers need
/// them. A finalizer that a thread-local's destructor makes after that pass runs only at its
/// object's death.
///
/// On Windows, call it yourself before [`std::process::exit`], which skips the pass there. Windows
/// also ends a thread under its loader lock, so a finalizer that runs then must not wait for another
/// thread to start or end.
///
/// [`std::thread::scope`] does not wait for a thread's end, only for its closure. To be sure that a
/// scoped thread's finalizers have run, `join` its handle, or call this as the closure's last step.
///
/// ```
/// use std::rc::Rc;
/// use weakref_core::local::{Slotted, finalize, run_exit_finalizers};
///
/// let journal = Rc::new(Slotted::new("journal"));
/// let flush = finalize(&journal, || println!("flushed"));
/// run_exit_finalizers();
/// assert!(!flush.is_alive());
/// ```
pub fn run_exit_finalizers() {
    exit::run_pass::<Local>();
}
