//! What the macros' output names. None of it is public API.

pub use std::sync::Arc;

pub use weakref_derive::{HideSlot, MovedHelpers, SlotHelpers, discard, new_in_crate};

use crate::{ReferenceError, Slot};

/// Words the error for a slot field of another type.
#[diagnostic::on_unimplemented(
    message = "the slot must be a `weakref_core::Slot`, not `{Self}`",
    label = "write `Slot` here",
    note = "if this field is itself `Weakrefable`, mark it `#[weakref(base)]` to use its slot"
)]
pub trait IsSlot {
    fn weakref_slot(&self) -> &Slot;
}

#[diagnostic::do_not_recommend]
impl IsSlot for Slot {
    #[inline]
    fn weakref_slot(&self) -> &Slot {
        self
    }
}

/// Holds for every thread-safe type. Its argument is a place to call [`fields_must_be_send`].
pub trait ThreadSafe<const CHECKED: bool>: Send + Sync {}

impl<T: Send + Sync + ?Sized> ThreadSafe<true> for T {}

// With two impls to choose from after the call has failed, the compiler looks into neither, and so
// does not repeat the error at each use of the type.
impl<T: Send + Sync + ?Sized> ThreadSafe<false> for T {}

#[must_use]
pub const fn fields_must_be_send<T: Send + ?Sized>() -> bool {
    true
}

/// A method's result that can report a dead referent.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no way to report a dead referent",
    label = "a proxy must be able to return `ReferenceError` in this",
    note = "return a `Result` whose error is `From<ReferenceError>`, or remove `impl_trait`"
)]
pub trait Fallible {
    fn dead() -> Self;
}

#[diagnostic::do_not_recommend]
impl<T, E: From<ReferenceError>> Fallible for Result<T, E> {
    #[inline]
    fn dead() -> Self {
        Err(ReferenceError.into())
    }
}
