mod exit;

use std::any::type_name;
use std::fmt;
use std::sync::{Arc, Weak};

pub use exit::run_exit_finalizers;
use exit::{Listing, Ticket};

use crate::raw::node::{AnyHandle, Handle, Role};
use crate::sync::{Mutex, lock};
use crate::{RefKind, Slot, Weakrefable};

type Function<R> = Box<dyn FnOnce() -> R + Send>;

struct Record<T: ?Sized, R> {
    /// Whoever takes this out is the one to run or detach the function.
    pending: Mutex<Option<Pending<T, R>>>,
    ticket: Ticket,
}

struct Pending<T: ?Sized, R> {
    function: Function<R>,
    object: Option<Weak<T>>,
    at_exit: bool,
}

/// Runs `function` once: when `object` dies, when the result is [called](Finalizer::call), or when
/// the process exits, whichever comes first.
///
/// Dropping the returned handle does not cancel it. If `function` owns the object, the object
/// cannot die, and only a call, [`detach`](Finalizer::detach) or exit ends the finalizer.
/// [`run_exit_finalizers`] says what counts as an exit.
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
    Finalizer::attach(object.weakref_slot(), Some(Arc::downgrade(object)), Box::new(function))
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
        Finalizer::attach(self, None, Box::new(function))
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
pub struct Finalizer<T: ?Sized = dyn Weakrefable, R = ()>(Handle<Record<T, R>>);

impl<T: Weakrefable + ?Sized, R: 'static> Finalizer<T, R> {
    fn attach(slot: &Slot, object: Option<Weak<T>>, function: Function<R>) -> Self {
        let role = Role { kind: RefKind::Finalizer, has_callback: true, is_shared: false };
        let record = Record {
            pending: Mutex::new(Some(Pending { function, object, at_exit: true })),
            ticket: Ticket::issue(),
        };
        let (handle, link) = Handle::new(role, 0, record, |handle| drop(Self(handle).call()));
        // The listing's handle is what keeps the callback from being cancelled.
        handle.ticket.list(Listing { node: handle.erased().clone(), run: Self::run_at_exit });
        slot.add_node(link);
        Self(handle)
    }

    fn run_at_exit(node: &AnyHandle) -> bool {
        let this = Self(node.clone().downcast().expect("a listing has its own node"));
        let function = this.take_if(|pending| pending.at_exit);
        function.map(|function| crate::death::contain(|| drop(function()))).is_some()
    }
}

impl<T: ?Sized, R> Finalizer<T, R> {
    fn take_if(&self, condition: impl FnOnce(&mut Pending<T, R>) -> bool) -> Option<Function<R>> {
        let pending = lock(&self.0.pending).take_if(condition)?;
        self.0.erased().cancel();
        self.0.ticket.unlist();
        Some(pending.function)
    }

    /// Runs the function now, if the finalizer is alive, and gives its result.
    ///
    /// A panic in the function reaches the caller, and the finalizer is dead either way.
    #[doc(alias = "__call__")]
    pub fn call(&self) -> Option<R> {
        let function = self.take_if(|_| true)?;
        (!exit::is_over()).then(function)
    }

    /// Cancels the finalizer and gives its function back.
    ///
    /// Gives `None` if it is dead. It also gives `None`, and cancels nothing, once the object's slot
    /// has dropped or been cleared.
    pub fn detach(&self) -> Option<Box<dyn FnOnce() -> R + Send>> {
        self.take_if(|_| self.0.erased().is_linked())
    }

    /// The object, while both it and the finalizer are alive.
    #[must_use]
    pub fn peek(&self) -> Option<Arc<T>> {
        lock(&self.0.pending).as_ref()?.object.as_ref()?.upgrade()
    }

    /// Whether the function is yet to be run or detached.
    #[doc(alias = "alive")]
    #[must_use]
    pub fn is_alive(&self) -> bool {
        lock(&self.0.pending).is_some()
    }

    /// Whether the finalizer is alive and will run at exit, as it does by default.
    #[must_use]
    pub fn atexit(&self) -> bool {
        lock(&self.0.pending).as_ref().is_some_and(|pending| pending.at_exit)
    }

    /// Sets whether it runs at exit. It runs at the object's death regardless.
    pub fn set_atexit(&self, at_exit: bool) {
        if let Some(pending) = lock(&self.0.pending).as_mut() {
            pending.at_exit = at_exit;
        }
    }
}

impl<T: ?Sized, R> Clone for Finalizer<T, R> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: ?Sized, R> fmt::Debug for Finalizer<T, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_alive() {
            write!(f, "Finalizer(for {})", type_name::<T>())
        } else {
            f.write_str("Finalizer(dead)")
        }
    }
}
