use std::any::type_name;
use std::fmt;
use std::marker::PhantomData;

use super::{Marker, Own, Sendable, Slot, Strong, Weak, Weakrefable};
use crate::engine::list::{AnyHandle, Handle};
use crate::exit::{self, Registry, Run};
use crate::raw::lock::Mutex;
use crate::raw::role::{RefKind, Role};
use crate::schedule::contain;

type Boxed<R> = Box<sendable!(dyn FnOnce() -> R)>;

/// A closure that lies in its finalizer's node. A death knows its type, and so needs no box.
trait Closure<R> {
    fn take_boxed(&mut self) -> Option<Boxed<R>>;
}

impl<G: FnOnce() -> R + Sendable + 'static, R> Closure<R> for Option<G> {
    fn take_boxed(&mut self) -> Option<Boxed<R>> {
        Some(Box::new(self.take()?))
    }
}

/// The head of a finalizer's node. `G` is a [`Closure`].
struct Head<T: ?Sized, G: ?Sized> {
    place: <Own as Registry>::Place,
    /// Kept for listing it again, where the closure's type is not known.
    run_at_exit: Run<Own>,
    state: Mutex<Own, State<T, G>>,
}

struct State<T: ?Sized, G: ?Sized> {
    /// Whoever takes this out is the one to run or detach the function.
    pending: Option<Pending<T>>,
    function: G,
}

struct Pending<T: ?Sized> {
    object: Option<Weak<T>>,
    at_exit: bool,
    /// A silent clear has left it no death to wait for.
    is_orphan: bool,
}

impl<T: ?Sized> Pending<T> {
    /// Whether it can run without a call. If not, only the user's handles keep it.
    fn is_listed(&self) -> bool {
        self.at_exit || !self.is_orphan
    }
}

/// Runs `function` once: when `object` dies, when the result is [called](Finalizer::call), or when
#[doc = by_flavour!("the process exits,", "this thread ends,")]
/// whichever comes first.
///
/// Dropping the returned handle does not cancel it. If `function` owns the object, the object
/// cannot die, and only a call, [`detach`](Finalizer::detach) or exit ends the finalizer.
/// [`run_exit_finalizers`](super::super::run_exit_finalizers) says what counts as an exit. In a forked
/// child, a finalizer that the parent made runs only if it is called.
///
/// ```
/// use std::sync::mpsc;
#[doc = uses!({Slotted, finalize})]
///
/// let (sender, released) = mpsc::channel();
/// let lease = Slotted::new_str("lease");
/// finalize(&lease, move || sender.send("released").unwrap());
///
/// drop(lease);
/// assert_eq!(released.try_recv(), Ok("released"));
/// ```
pub fn finalize<T: Weakrefable + ?Sized, R: 'static>(
    object: &Strong<T>,
    function: sendable!(impl FnOnce() -> R),
) -> Finalizer<T, R> {
    Finalizer::attach(object.weakref_slot(), Some(Strong::downgrade(object)), function)
}

impl Slot {
    #[doc = around_strong!("Does what [`finalize`] does, from a constructor, before any `", "` exists.")]
    ///
    /// The finalizer knows no object, so its [`peek`](Finalizer::peek) gives `None`.
    ///
    /// ```
    #[doc = uses!({Finalizer, Slot, Weakrefable})]
    ///
    #[doc = concat!("#[derive(Weakrefable)]", by_flavour!("", "\n#[weakref(local)]"))]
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
        function: sendable!(impl FnOnce() -> R),
    ) -> Finalizer<dyn Weakrefable, R> {
        Finalizer::attach(self, None, function)
    }
}

/// A handle to a function registered by [`finalize`] or [`Slot::finalize`].
///
/// The finalizer is alive until its function starts or is detached. Clones are handles to the same
/// finalizer.
///
/// ```
#[doc = uses!({Slotted, finalize})]
///
/// let file = Slotted::new_str("file");
/// let close = finalize(&file, || "closed");
/// assert!(close.is_alive());
/// assert_eq!(close.call(), Some("closed"));
/// assert_eq!(close.call(), None);
/// ```
pub struct Finalizer<T: ?Sized = dyn Weakrefable, R = ()> {
    node: AnyHandle<Own>,
    /// Knows the closure's type.
    head_of: fn(&AnyHandle<Own>) -> &Head<T, dyn Closure<R>>,
    marker: Marker,
}

impl<T: Weakrefable + ?Sized, R: 'static> Finalizer<T, R> {
    fn attach<G: FnOnce() -> R + Sendable + 'static>(
        slot: &Slot,
        object: Option<Weak<T>>,
        function: G,
    ) -> Self {
        exit::arrange();
        let place = Own::choose_place();
        let pending = Some(Pending { object, at_exit: true, is_orphan: false });
        let state = Mutex::new(State { pending, function: Some(function) });
        let run_at_exit: Run<Own> = |node| Self::of::<G>(node.clone()).run_at_exit();
        let (role, head) =
            (Role::with_callback(RefKind::Finalizer), Head { place, run_at_exit, state });
        let (handle, link) = Handle::new(role, 0, head, |handle| Self::leave_slot(handle));
        // The listing's handle is what keeps the callback from being cancelled.
        Own::list(place, handle.erased().clone(), run_at_exit);
        slot.0.add_node(link);
        Self::of::<G>(handle.into_erased())
    }

    fn of<G: FnOnce() -> R + Sendable + 'static>(node: AnyHandle<Own>) -> Self {
        Self {
            node,
            head_of: |node| {
                node.head::<Head<T, Option<G>>>().expect("it is a finalizer's own node")
            },
            marker: PhantomData,
        }
    }

    fn leave_slot<G: FnOnce() -> R + Sendable + 'static>(handle: Handle<Own, Head<T, Option<G>>>) {
        // The parent's listing keeps the function, so that not even its destructor runs in the child.
        if Own::is_inherited(handle.place) {
            return;
        }
        if handle.erased().is_cancelled() {
            return Self::of::<G>(handle.into_erased()).update(|pending| pending.is_orphan = true);
        }
        Own::unlist(handle.place);
        let mut state = handle.state.lock();
        let function = state.pending.take().and_then(|_| state.function.take());
        drop(state);
        drop(function.filter(|_| !exit::is_over()).map(|function| function()));
    }

    fn run_at_exit(self) -> bool {
        let function = self.take_if(|pending| pending.at_exit);
        function.map(|function| contain(|| drop(function()))).is_some()
    }
}

impl<T: ?Sized, R> Finalizer<T, R> {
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
    pub fn detach(&self) -> Option<Boxed<R>> {
        self.take_if(|_| self.node.is_linked())
    }

    /// The object, while both it and the finalizer are alive.
    #[must_use]
    pub fn peek(&self) -> Option<Strong<T>> {
        self.head().state.lock().pending.as_ref()?.object.as_ref()?.upgrade()
    }

    /// Whether the function is yet to be run or detached.
    #[doc(alias = "alive")]
    #[must_use]
    pub fn is_alive(&self) -> bool {
        self.head().state.lock().pending.is_some()
    }

    /// Whether the finalizer is alive and will run
    #[doc = by_flavour!("at exit,", "when its thread ends,")]
    /// as it does by default.
    #[must_use]
    pub fn atexit(&self) -> bool {
        self.head().state.lock().pending.as_ref().is_some_and(|pending| pending.at_exit)
    }

    /// Sets [`atexit`](Self::atexit). It runs at the object's death regardless.
    pub fn set_atexit(&self, at_exit: bool) {
        self.update(|pending| pending.at_exit = at_exit);
    }

    fn head(&self) -> &Head<T, dyn Closure<R>> {
        (self.head_of)(&self.node)
    }

    /// The registry changes under the lock, so that racing updates reach it in their own order.
    fn update(&self, change: impl FnOnce(&mut Pending<T>)) {
        let &Head { place, run_at_exit, ref state } = self.head();
        let Some(pending) = &mut state.lock().pending else { return };
        let was_listed = pending.is_listed();
        change(pending);
        if was_listed && !pending.is_listed() {
            Own::unlist(place);
        } else if !was_listed && pending.is_listed() && !Own::is_inherited(place) {
            Own::list(place, self.node.clone(), run_at_exit);
        }
    }

    fn take_if(&self, condition: impl FnOnce(&mut Pending<T>) -> bool) -> Option<Boxed<R>> {
        let head = self.head();
        head.state.lock().pending.take_if(condition)?;
        self.node.cancel();
        Own::unlist(head.place);
        head.state.lock().function.take_boxed()
    }
}

impl<T: ?Sized, R> Clone for Finalizer<T, R> {
    fn clone(&self) -> Self {
        Self { node: self.node.clone(), ..*self }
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
