use std::marker::PhantomData;
use std::rc::{Rc, Weak};

use crate::engine::death::Callbacks;
use crate::engine::slot::{RawSlot, Watchable};
use crate::flavour::Local;
use crate::object::forward::acts_as_its_value;
use crate::object::slot::invisible_to_derives;
use crate::raw::value_first::ValueFirst;
use crate::refs::callable::{Callable, Method, calls_its_value};

/// A field of the local types. The compiler's error for a missing `Send` or `Sync` stops here, and so
/// names no private type.
pub(super) type OneThread = PhantomData<Rc<()>>;

/// The [`Slot`](crate::Slot) of a struct that lives in an `Rc`. It keeps the struct on its thread.
///
/// ```
/// use std::cell::Cell;
/// use std::rc::Rc;
/// use weakref_core::local::{Ref, Slot, Weakrefable};
///
/// #[derive(Weakrefable)]
/// #[weakref(local)]
/// struct Counter {
///     clicks: Cell<u32>,
///     __weakref__: Slot,
/// }
///
/// let counter = Rc::new(Counter { clicks: Cell::new(7), __weakref__: Slot::new() });
/// assert_eq!(Ref::new(&counter).upgrade().unwrap().clicks.get(), 7);
/// ```
#[cfg_attr(feature = "borsh", derive(borsh::BorshSerialize, borsh::BorshDeserialize))]
pub struct Slot(
    #[cfg_attr(feature = "borsh", borsh(skip))] pub(super) RawSlot<Local>,
    #[cfg_attr(feature = "borsh", borsh(skip))] OneThread,
);

impl Slot {
    /// Makes an unused slot.
    #[inline]
    #[must_use]
    pub const fn new() -> Self {
        Self(RawSlot::new(), PhantomData)
    }
}

invisible_to_derives!(Slot);

/// A type with a local [`Slot`]. It is [`Weakrefable`](trait@crate::Weakrefable) without
/// `Send + Sync`.
///
/// ```
/// use weakref_core::local::{Slot, Weakrefable};
///
/// struct Square(f64, Slot);
///
/// impl Weakrefable for Square {
///     fn weakref_slot(&self) -> &Slot {
///         &self.1
///     }
/// }
/// ```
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
pub trait Weakrefable: 'static {
    /// The slot whose drop marks this object's death.
    fn weakref_slot(&self) -> &Slot;

    /// False if a destructor may run after the slot's. The derive works it out, and an impl written
    /// by hand is trusted.
    #[doc(hidden)]
    #[inline]
    fn __drops_slot_last(&self) -> bool {
        true
    }
}

impl<T: Weakrefable + ?Sized> Watchable for Weak<T> {
    #[inline]
    fn slot_of(object: &T) -> &RawSlot<Local> {
        &object.weakref_slot().0
    }

    #[inline]
    fn drops_slot_last(object: &T) -> bool {
        object.__drops_slot_last()
    }
}

/// Counts the refs, proxies, live finalizers and collection entries of an object.
#[must_use]
pub fn weakref_count<T: Weakrefable + ?Sized>(object: &Rc<T>) -> usize {
    object.weakref_slot().0.count()
}

/// Removes an object's collection entries and runs its callbacks and finalizers now, for a `Drop`
/// that wants them done before its own work.
pub fn clear_weakrefs<T: Weakrefable + ?Sized>(object: &mut T) {
    object.weakref_slot().0.clear(Callbacks::Call);
}

/// Like [`clear_weakrefs`], but drops the callbacks uncalled.
pub fn clear_weakrefs_without_callbacks<T: Weakrefable + ?Sized>(object: &mut T) {
    object.weakref_slot().0.clear(Callbacks::Discard);
}

/// Adds a local slot to a type that cannot have one, as [`Slotted`](crate::Slotted) does.
///
/// ```
/// use std::cell::RefCell;
/// use std::rc::Rc;
/// use weakref_core::local::{Ref, Slotted};
///
/// let names = Rc::new(Slotted::new(RefCell::new(Vec::new())));
/// Ref::new(&names).upgrade().unwrap().borrow_mut().push("ebb");
/// assert_eq!(*names.borrow(), ["ebb"]);
/// ```
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
// `slotted_slice` relies on this layout.
#[repr(transparent)]
pub struct Slotted<T: ?Sized>(ValueFirst<Slot, T>);

impl<T> Slotted<T> {
    /// Wraps `value`.
    #[inline]
    pub const fn new(value: T) -> Self {
        Self(ValueFirst::new(Slot::new(), value))
    }

    /// Unwraps the value. The slot drops, so this is the object's death.
    pub fn into_inner(this: Self) -> T {
        this.0.into_value()
    }
}

impl<T: ?Sized + 'static> Weakrefable for Slotted<T> {
    #[inline]
    fn weakref_slot(&self) -> &Slot {
        &self.0.slot
    }
}

acts_as_its_value!(Slotted);
calls_its_value!(Slotted);
