//! `Arc` and `Rc` behind one trait, and the two ways in which a collection learns of a death.

use std::ops::Deref;
use std::{ptr, rc, sync};

use weakref_core::seam::{self, RawSlot, WeakPointer};

use crate::flavour::{Fits, Flavour, Local, Threaded};

pub trait Sealed {}

/// [`Arc<T>`](sync::Arc) or [`Rc<T>`](rc::Rc), for any `T`. It cannot be implemented for other types.
///
/// ```
/// use std::{rc::Rc, sync::Arc};
/// use weakref_collections::generic::Pointer;
///
/// fn outlives_one_handle<P: Pointer>(handle: P) -> bool {
///     let weak = P::downgrade(&handle);
///     drop(handle);
///     P::upgrade(&weak).is_some()
/// }
///
/// let shared = Arc::new(1);
/// assert!(outlives_one_handle(shared.clone()) && !outlives_one_handle(Rc::new(1)));
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is neither an `Arc` nor an `Rc`",
    note = "the types of `generic` and `swept` take the whole pointer, as in `Arc<{Self}>`"
)]
pub trait Pointer: Clone + Deref + Sealed {
    /// Stands for `Arc` or `Rc` without its target, in the types of signals and iterators.
    type Flavour: Flavour;
    /// The standard `Weak`.
    type Weak: WeakPointer<Flavour = Self::Flavour, Target = Self::Target, Strong = Self>;
    /// [`weakref_core::Ref`] or [`weakref_core::local::Ref`].
    type Ref: Clone;
    /// [`weakref_core::Finalizer`] or [`weakref_core::local::Finalizer`].
    type Finalizer<R>: Clone;

    /// Makes a standard weak pointer.
    fn downgrade(this: &Self) -> Self::Weak {
        WeakPointer::downgrade(this)
    }

    /// The object, if it is alive.
    fn upgrade(weak: &Self::Weak) -> Option<Self> {
        weak.upgrade()
    }
}

/// The same kind of pointer as `P`, to a `T`.
pub(crate) type Shared<P, T> = <<P as Pointer>::Flavour as seam::Flavour>::Shared<T>;

/// Without the metadata, since one type can have several vtables.
pub(crate) fn address<T: ?Sized>(object: &T) -> usize {
    ptr::from_ref(object).addr()
}

/// Whether dropping this handle certainly destroys nothing. With threads that cannot be known.
pub(crate) fn is_spare<P: Pointer>(handle: &P) -> bool {
    !<P::Flavour as seam::Flavour>::IS_THREADED && P::Weak::owners(handle) > 1
}

/// Drops a handle of ours that may be the object's last.
#[inline(always)]
pub(crate) fn release<P: Pointer + 'static>(handle: P) {
    if !is_spare(&handle) {
        seam::release(handle);
    }
}

/// The object's slot reports its death at once.
pub enum Eager {}

/// Nothing reports it, so insertions sweep.
pub enum Swept {}

/// The pointer's target can be in a collection that is [`Eager`] or [`Swept`].
pub trait Tracked<W>:
    Pointer<Weak: Fits<<Self as Pointer>::Flavour>> + Fits<<Self as Pointer>::Flavour>
{
    const IS_EAGER: bool;

    /// It is the user's code, so it may panic.
    fn slot(object: &Self::Target) -> Option<&RawSlot<Self::Flavour>>;

    fn drops_slot_last(_object: &Self::Target) -> bool {
        true
    }
}

macro_rules! pointer {
    ($flavour:ident, $module:ident::$strong:ident, $($core:ident)::+ $(, $bound:ident)*) => {
        impl<T: ?Sized> Sealed for $module::$strong<T> {}

        impl<T: ?Sized> Pointer for $module::$strong<T> {
            type Flavour = $flavour;
            type Weak = $module::Weak<T>;
            type Ref = $($core)::+::Ref<T>;
            type Finalizer<R> = $($core)::+::Finalizer<T, R>;
        }

        impl<T: $($core)::+::Weakrefable + ?Sized> Tracked<Eager> for $module::$strong<T> {
            const IS_EAGER: bool = true;

            fn slot(object: &T) -> Option<&RawSlot<$flavour>> {
                Some(object.weakref_slot().__raw())
            }

            fn drops_slot_last(object: &T) -> bool {
                object.__drops_slot_last()
            }
        }

        impl<T: ?Sized + 'static $(+ $bound)*> Tracked<Swept> for $module::$strong<T> {
            const IS_EAGER: bool = false;

            fn slot(_: &T) -> Option<&RawSlot<$flavour>> {
                None
            }
        }
    };
}

pointer!(Threaded, sync::Arc, weakref_core, Send, Sync);
pointer!(Local, rc::Rc, weakref_core::local);
