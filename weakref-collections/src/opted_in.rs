//! The core's refs and finalizers, for code that is generic over the pointer.

use std::rc::Rc;
use std::sync::Arc;

use crate::pointer::{Eager, Pointer, Tracked};

/// An `Arc` or `Rc` whose target has opted in. [`Holds`](crate::generic::Holds) implies it.
///
/// Its functions are those of [`weakref_core`] and [`weakref_core::local`], for code that does not know
/// which it has. Their closures must be `Send`, so that they suit both.
///
/// ```
/// use std::{rc::Rc, sync::mpsc};
/// use weakref_collections::generic::OptedIn;
/// use weakref_core::local::Slotted;
///
/// fn outlive<P: OptedIn>(object: P) {
///     let (sender, deaths) = mpsc::channel();
///     let weak = P::make_ref(&object);
///     P::finalize(&object, move || sender.send(()));
///     drop(object);
///     assert!(P::upgrade_ref(&weak).is_none() && deaths.try_recv().is_ok());
/// }
///
/// outlive(Rc::new(Slotted::new(1)));
/// ```
pub trait OptedIn: Pointer + Tracked<Eager> {
    /// [`Ref::new`](weakref_core::Ref::new).
    fn make_ref(this: &Self) -> Self::Ref;

    /// [`Ref::with_callback`](weakref_core::Ref::with_callback).
    #[must_use = "dropping the ref cancels its callback"]
    fn make_ref_with_callback(
        this: &Self,
        callback: impl FnOnce(&Self::Ref) + Send + 'static,
    ) -> Self::Ref;

    /// [`Ref::upgrade`](weakref_core::Ref::upgrade).
    fn upgrade_ref(reference: &Self::Ref) -> Option<Self>;

    /// [`finalize`](weakref_core::finalize).
    fn finalize<R: 'static>(
        this: &Self,
        function: impl FnOnce() -> R + Send + 'static,
    ) -> Self::Finalizer<R>;

    /// [`Finalizer::call`](weakref_core::Finalizer::call).
    fn call_finalizer<R>(finalizer: &Self::Finalizer<R>) -> Option<R>;

    /// Cancels a finalizer, and tells whether it was alive.
    fn detach_finalizer<R>(finalizer: &Self::Finalizer<R>) -> bool;
}

macro_rules! opted_in {
    ($strong:ident, $($core:ident)::+) => {
        impl<T: $($core)::+::Weakrefable + ?Sized> OptedIn for $strong<T> {
            fn make_ref(this: &Self) -> Self::Ref {
                Self::Ref::new(this)
            }

            fn make_ref_with_callback(
                this: &Self,
                callback: impl FnOnce(&Self::Ref) + Send + 'static,
            ) -> Self::Ref {
                Self::Ref::with_callback(this, callback)
            }

            fn upgrade_ref(reference: &Self::Ref) -> Option<Self> {
                reference.upgrade()
            }

            fn finalize<R: 'static>(
                this: &Self,
                function: impl FnOnce() -> R + Send + 'static,
            ) -> Self::Finalizer<R> {
                $($core)::+::finalize(this, function)
            }

            fn call_finalizer<R>(finalizer: &Self::Finalizer<R>) -> Option<R> {
                finalizer.call()
            }

            fn detach_finalizer<R>(finalizer: &Self::Finalizer<R>) -> bool {
                finalizer.detach().is_some()
            }
        }
    };
}

opted_in!(Arc, weakref_core);
opted_in!(Rc, weakref_core::local);
