use std::fmt;
use std::sync::{Arc, Weak};

use super::raw_finalizer::RawFinalizer;
use crate::flavour::Threaded;
use crate::object::slot::Slot;
use crate::object::weakrefable::Weakrefable;
use crate::raw::function;

type Function<R> = function::Function<dyn FnOnce() -> R + Send, R>;

/// Runs `function` once: when `object` dies, when the result is [called](Finalizer::call), or when
/// the process exits, whichever comes first.
///
/// Dropping the returned handle does not cancel it. If `function` owns the object, the object
/// cannot die, and only a call, [`detach`](Finalizer::detach) or exit ends the finalizer.
/// [`run_exit_finalizers`](crate::run_exit_finalizers) says what counts as an exit. In a forked
/// child, a finalizer that the parent made runs only if it is called.
///
/// ```
/// use std::sync::{Arc, mpsc};
/// use weakref_core::{Slotted, finalize};
///
/// let (sender, released) = mpsc::channel();
/// let lease = Arc::new(Slotted::new("lease"));
/// finalize(&lease, move || sender.send("released").unwrap());
///
/// drop(lease);
/// assert_eq!(released.try_recv(), Ok("released"));
/// ```
pub fn finalize<T: Weakrefable + ?Sized, R: 'static>(
    object: &Arc<T>,
    function: impl FnOnce() -> R + Send + 'static,
) -> Finalizer<T, R> {
    let slot = &object.weakref_slot().0;
    Finalizer(RawFinalizer::attach(slot, Some(Arc::downgrade(object)), Function::new(function)))
}

impl Slot {
    /// Does what [`finalize`] does, from a constructor, before any `Arc` exists.
    ///
    /// The finalizer knows no object, so its [`peek`](Finalizer::peek) gives `None`.
    ///
    /// ```
    /// use weakref_core::{Finalizer, Slot, Weakrefable};
    ///
    /// #[derive(Weakrefable)]
    /// struct Lease {
    ///     release: Finalizer,
    ///     __weakref__: Slot,
    /// }
    ///
    /// let slot = Slot::new();
    /// let release = slot.finalize(|| println!("released"));
    /// let lease = Lease { release, __weakref__: slot };
    ///
    /// let release = lease.release.clone();
    /// drop(lease);
    /// assert!(!release.is_alive());
    /// ```
    pub fn finalize<R: 'static>(
        &self,
        function: impl FnOnce() -> R + Send + 'static,
    ) -> Finalizer<dyn Weakrefable, R> {
        Finalizer(RawFinalizer::attach(&self.0, None, Function::new(function)))
    }
}

/// A handle to a function registered by [`finalize`] or [`Slot::finalize`].
///
/// The finalizer is alive until its function starts or is detached. Clones are handles to the same
/// finalizer.
///
/// ```
/// use std::sync::Arc;
/// use weakref_core::{Slotted, finalize};
///
/// let file = Arc::new(Slotted::new("file"));
/// let close = finalize(&file, || "closed");
/// assert!(close.is_alive());
/// assert_eq!(close.call(), Some("closed"));
/// assert_eq!(close.call(), None);
/// ```
pub struct Finalizer<T: ?Sized = dyn Weakrefable, R = ()>(
    RawFinalizer<Threaded, Weak<T>, Function<R>>,
);

impl<T: ?Sized, R> Finalizer<T, R> {
    /// Runs the function now, if the finalizer is alive, and gives its result.
    ///
    /// A panic in the function reaches the caller, and the finalizer is dead either way.
    #[doc(alias = "__call__")]
    pub fn call(&self) -> Option<R> {
        self.0.call()
    }

    /// Cancels the finalizer and gives its function back.
    ///
    /// Gives `None` if it is dead. It also gives `None`, and cancels nothing, once the object's slot
    /// has dropped or been cleared.
    pub fn detach(&self) -> Option<Box<dyn FnOnce() -> R + Send>> {
        self.0.detach()
    }

    /// The object, while both it and the finalizer are alive.
    #[must_use]
    pub fn peek(&self) -> Option<Arc<T>> {
        self.0.peek()
    }

    /// Whether the function is yet to be run or detached.
    #[doc(alias = "alive")]
    #[must_use]
    pub fn is_alive(&self) -> bool {
        self.0.is_alive()
    }

    /// Whether the finalizer is alive and will run at exit, as it does by default.
    #[must_use]
    pub fn atexit(&self) -> bool {
        self.0.atexit()
    }

    /// Sets whether it runs at exit. It runs at the object's death regardless.
    pub fn set_atexit(&self, at_exit: bool) {
        self.0.set_atexit(at_exit);
    }
}

impl<T: ?Sized, R> Clone for Finalizer<T, R> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: ?Sized, R> fmt::Debug for Finalizer<T, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
