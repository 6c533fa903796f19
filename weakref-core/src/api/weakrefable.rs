//! The trait that marks a type as having a slot, and the functions that inspect or clear one.

use super::{Slot, Strong};
use crate::engine::death::Callbacks;

macro_rules! declare {
    ([$($bound:ident)*] $($messages:tt)*) => {
        /// A type with a [`Slot`]. `T: Weakrefable + ?Sized` is the only bound that generic code needs.
        ///
        /// The macros implement it. By hand, return the same slot each time, and one that the object owns
        /// and declares after every field with a destructor. Breaking that rule makes callbacks and
        /// removals come at the wrong time, but is memory-safe.
        ///
        /// ```
        #[doc = uses!(Strong, {Ref, Slot, Weakrefable})]
        ///
        /// trait Shape: Weakrefable {
        ///     fn area(&self) -> f64;
        /// }
        ///
        /// struct Square(f64, Slot);
        ///
        /// impl Weakrefable for Square {
        ///     fn weakref_slot(&self) -> &Slot {
        ///         &self.1
        ///     }
        /// }
        ///
        /// impl Shape for Square {
        ///     fn area(&self) -> f64 {
        ///         self.0 * self.0
        ///     }
        /// }
        ///
        #[doc = around_strong!("let shape: ", "<dyn Shape> = ", "::new(Square(3.0, Slot::new()));")]
        /// assert_eq!(Ref::new(&shape).upgrade().unwrap().area(), 9.0);
        /// ```
        $($messages)*
        pub trait Weakrefable: $($bound +)* 'static {
            /// The slot whose drop marks this object's death.
            fn weakref_slot(&self) -> &Slot;

            /// False if a destructor may run after the slot's. The derive works it out, and an impl written
            /// by hand is trusted. The type behind a `dyn` answers for itself.
            #[doc(hidden)]
            fn __drops_slot_last(&self) -> bool {
                true
            }
        }
    };
}

by_flavour! {{ declare! {
    [Send Sync]
    #[diagnostic::on_unimplemented(
        message = "`{Self}` cannot be weakly referenced",
        label = "this type has no `__weakref__` slot",
        note = "for a struct of your own, put `#[weakrefable]` above it",
        note = "if you wrote `Arc<S>` as the type, write `S`: refs and collections add the `Arc` themselves",
        note = "for a `dyn Plugin`, add the supertrait, as in `trait Plugin: Weakrefable`, or use `weakref_collections::swept`",
        note = "for `str` or a slice, make the object with `Slotted::new_str` or `Slotted::new_slice`, or use `weakref_collections::swept`",
        note = "for an enum, a closure, a `Mutex` or another crate's type, wrap the value before it is shared: `Arc::new(Slotted::new(value))`",
        note = "for an `Arc` that someone else made, use `weakref_collections::swept`; a `Slotted` around that `Arc` would be another object, and die without it",
        note = "for an `Rc`, or a type that opted in with `local`, use the types in the `local` modules"
    )]
}} { declare! {
    []
    #[diagnostic::on_unimplemented(
        message = "`{Self}` cannot be weakly referenced in an `Rc`",
        label = "this type has no local `__weakref__` slot",
        note = "for a struct of your own, put `#[weakrefable(local)]` above it",
        note = "if you wrote `Rc<S>` as the type, write `S`: refs and collections add the `Rc` themselves",
        note = "for a `dyn Plugin`, add the supertrait, as in `trait Plugin: local::Weakrefable`, or use `weakref_collections::swept`",
        note = "for `str` or a slice, make the object with `local::Slotted::new_str` or `local::Slotted::new_slice`, or use `weakref_collections::swept`",
        note = "for an enum, a closure, a `RefCell` or another crate's type, wrap the value before it is shared: `Rc::new(local::Slotted::new(value))`",
        note = "for an `Rc` that someone else made, use `weakref_collections::swept`; a `Slotted` around that `Rc` would be another object, and die without it",
        note = "for an `Arc`, or a type that opted in without `local`, use the types outside the `local` modules"
    )]
}}}

/// Counts the refs, proxies, live finalizers and collection entries of an object.
///
/// A ref and its clones count one. A value that has moved to a new pointer still counts the refs and
/// entries from its old one, since their callbacks and removals are yet to come.
///
/// ```
#[doc = uses!(Strong, {Proxy, Ref, Slotted, weakref_count})]
///
#[doc = around_strong!("let object = ", "::new(Slotted::new(5));")]
/// let _held = (Ref::new(&object), Ref::new(&object), Proxy::new(&object));
/// assert_eq!(weakref_count(&object), 2);
/// ```
#[doc(alias = "getweakrefcount")]
#[must_use]
pub fn weakref_count<T: Weakrefable + ?Sized>(object: &Strong<T>) -> usize {
    object.weakref_slot().0.count()
}

/// Removes an object's collection entries and runs its callbacks and finalizers now, for a `Drop`
/// that wants them done before its own work.
///
/// ```
/// use std::sync::mpsc::{self, Sender};
#[doc = uses!({clear_weakrefs, finalize, new, weakrefable})]
///
#[doc = by_flavour!("#[weakrefable]", "#[weakrefable(local)]")]
/// struct Connection {
///     log: Sender<&'static str>,
/// }
///
/// impl Drop for Connection {
///     fn drop(&mut self) {
///         clear_weakrefs(self);
///         self.log.send("closed").unwrap();
///     }
/// }
///
/// let (log, events) = mpsc::channel();
/// let connection = new!(Connection { log: log.clone() });
/// finalize(&connection, move || log.send("finalized").unwrap());
/// drop(connection);
/// assert!(events.iter().eq(["finalized", "closed"]));
/// ```
#[doc(alias = "PyObject_ClearWeakRefs")]
pub fn clear_weakrefs<T: Weakrefable + ?Sized>(object: &mut T) {
    object.weakref_slot().0.clear(Callbacks::Call);
}

/// Like [`clear_weakrefs`], but drops the callbacks uncalled.
///
/// Collection entries are still removed, and a [`Dropped`](super::Dropped) still completes.
/// Finalizers stay alive, and run when they are called or at exit. One that is not set to run at
/// exit is freed with its last handle.
///
/// ```
#[doc = uses!(Strong, {Ref, Slotted, clear_weakrefs_without_callbacks})]
///
/// let (sender, deaths) = std::sync::mpsc::channel();
#[doc = around_strong!("let object = ", "::new(Slotted::new(5));")]
/// let _weak = Ref::with_callback(&object, move |_| sender.send(()).unwrap());
///
#[doc = around_strong!("let mut value = ", "::into_inner(object).unwrap();")]
/// clear_weakrefs_without_callbacks(&mut value);
/// drop(value);
/// assert!(deaths.recv().is_err());
/// ```
#[doc(alias = "PyUnstable_Object_ClearWeakRefsNoCallbacks")]
pub fn clear_weakrefs_without_callbacks<T: Weakrefable + ?Sized>(object: &mut T) {
    object.weakref_slot().0.clear(Callbacks::Discard);
}
