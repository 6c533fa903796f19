//! A spelling of `&T` for the bounds of impls on `&Slotted<T>`.
//!
//! With a plain bound such as `&T: Read`, the compiler answers `&_: Read` by trying `&Slotted<_>`,
//! then `&Slotted<Slotted<_>>`, and so on until it overflows (E0275). That breaks generic code in
//! any crate that links this one, even code that never names these types. A projection from `T`
//! ends the search, because it is left alone until `T` is known.

/// `&'a T`, once `T` is known.
pub(crate) type ByRef<'a, T> = <T as Borrowed<&'a T>>::Ref;

/// The reference is a parameter, since a bare lifetime would make `for<'a>` demand `T: 'static`.
pub trait Borrowed<R> {
    type Ref;
}

impl<T: ?Sized, R> Borrowed<R> for T {
    type Ref = R;
}
