//! What the macros' output names. None of it is public API.

pub use std::boxed::Box;
use std::marker::PhantomData;
use std::pin::Pin;
pub use std::rc::Rc;
pub use std::sync::Arc;
use std::task::{Context, Poll, Waker};
use std::{future, mem};

pub use weakref_derive::{
    HideSlot, MovedHelpers, SlotHelpers, discard, new_in_crate, new_local_in_crate,
};

use crate::ReferenceError;

/// Hides the function by which a macro reports that it cannot find this crate.
pub mod found {
    pub const fn find_crate<T>() {}
}

/// Words the error for a slot field of another type than `S`.
#[diagnostic::on_unimplemented(
    message = "the slot must be a `{S}`, not `{Self}`",
    label = "write `{S}` here",
    note = "if this field is itself `Weakrefable`, mark it `#[weakref(base)]` to use its slot",
    note = "a struct has a `local::Slot` if it is marked `#[weakref(local)]`, and only then"
)]
pub trait IsSlot<S> {
    fn weakref_slot(&self) -> &S;
}

#[diagnostic::do_not_recommend]
impl<S> IsSlot<S> for S {
    fn weakref_slot(&self) -> &S {
        self
    }
}

/// Words the error for a `T` with a field such as an `Rc` or a `RefCell`.
///
/// It is not a trait of `T` itself, for then the compiler would give `Weakrefable`'s message. The
/// supertraits still let `(): ThreadSafe<T>` imply `T: Send + Sync`.
#[diagnostic::on_unimplemented(
    message = "`{T}` is not `Send + Sync`, so its weak references must be `local`",
    label = "this cannot be shared between threads",
    note = "to use the struct in an `Rc` on one thread, write `#[weakrefable(local)]`, or `#[weakref(local)]` with a derive",
    note = "to share it, use `Arc` for `Rc` and `Mutex` for `RefCell` or `Cell`, and add `+ Send + Sync` to a closure's type"
)]
pub trait ThreadSafe<T: ?Sized>: Names<T, Type = T> + Names<T, Type: Send + Sync> {}

#[diagnostic::do_not_recommend]
impl<T: Send + Sync + ?Sized> ThreadSafe<T> for () {}

/// Turns a parameter into an associated type, whose bounds a subtrait passes on.
pub trait Names<T: ?Sized> {
    type Type: ?Sized;
}

impl<T: ?Sized> Names<T> for () {
    type Type = T;
}

/// Holds for every thread-safe type. Its argument is a place to call [`must_be_thread_safe`].
pub trait Checked<const PASSED: bool>: Send + Sync {}

impl<T: Send + Sync + ?Sized> Checked<true> for T {}

// With two impls to choose from after the call has failed, the compiler looks into neither, and so
// does not repeat the error at each use of the type.
impl<T: Send + Sync + ?Sized> Checked<false> for T {}

#[must_use]
pub const fn must_be_thread_safe<T: ?Sized>() -> bool
where
    (): ThreadSafe<T>,
{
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
    fn dead() -> Self {
        Err(ReferenceError.into())
    }
}

/// Runs `future` as far as its [`pause`], so that what comes before that happens at once.
pub fn start<F: Future>(future: F) -> Pin<Box<F>> {
    let mut future = Box::pin(future);
    let _ = future.as_mut().poll(&mut Context::from_waker(Waker::noop()));
    future
}

/// Is pending once. It wakes nobody, since whoever gets a future from [`start`] has yet to poll it.
pub fn pause() -> impl Future<Output = ()> {
    let mut next = Poll::Pending;
    future::poll_fn(move |_| mem::replace(&mut next, Poll::Ready(())))
}

/// Tells whether rkyv can deserialize a `T` that holds nothing but a slot, which the derive refuses.
#[derive(Debug)]
pub struct Unarchived<T: ?Sized>(PhantomData<T>);

#[cfg(feature = "rkyv")]
impl<T: rkyv::Archive> Unarchived<T>
where
    T::Archived:
        rkyv::Deserialize<T, rkyv::rancor::Strategy<rkyv::de::Unpool, rkyv::rancor::Failure>>,
{
    pub const IS_ONLY_A_SLOT: bool = size_of::<T::Archived>() == 0
        && size_of::<T>() == size_of::<crate::Slot>().next_multiple_of(align_of::<T>());
}

/// Answers for the types that do not meet the bounds of the inherent constant.
pub trait NotUnarchived {
    const IS_ONLY_A_SLOT: bool = false;
}

impl<T: ?Sized> NotUnarchived for Unarchived<T> {}
