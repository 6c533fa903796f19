//! Calls with the arguments as a tuple, since stable Rust cannot be generic over their number.

/// Something that a [`CallableProxy`](crate::CallableProxy) can call with the tuple `Args`.
///
/// Functions and closures of up to eight arguments have it, also inside a [`Slotted`](crate::Slotted). Implement it
/// where Python would define `__call__`.
///
/// ```
/// use weakref_core::{Callable, CallableProxy, weakrefable};
///
/// #[weakrefable]
/// struct Scale(i32);
///
/// impl Callable<(i32,)> for Scale {
///     type Output = i32;
///
///     fn call_with(&self, (number,): (i32,)) -> i32 {
///         self.0 * number
///     }
/// }
///
/// let triple = weakref_core::new!(Scale(3));
/// assert_eq!(CallableProxy::new(&triple).call((5,)), Ok(15));
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be called with the arguments `{Args}`",
    note = "pass the arguments as a tuple, such as `()` or `(x,)`",
    note = "wrap a closure in `Slotted`, or implement `Callable` for your struct"
)]
pub trait Callable<Args> {
    /// What the call returns.
    type Output;

    /// Makes the call.
    fn call_with(&self, args: Args) -> Self::Output;
}

/// Something that a [`WeakMethod`](crate::WeakMethod) can call with a `&T` and the tuple `Args`.
///
/// Methods, functions and closures of up to eight further arguments have it, also inside a
/// [`Slotted`](crate::Slotted).
///
/// ```
/// use weakref_core::Method;
///
/// assert_eq!(str::repeat.call_on("ab", (2,)), "abab");
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a method that takes `&{T}`",
    note = "name the method by its path, as in `Type::method`; a closure must state its parameters' types"
)]
pub trait Method<T: ?Sized, Args> {
    /// What the call returns. It cannot borrow from the receiver.
    type Output;

    /// Makes the call.
    fn call_on(&self, receiver: &T, args: Args) -> Self::Output;
}

macro_rules! for_functions_of {
    ($(($($arg:ident: $ty:ident),*))*) => {$(
        impl<G: Fn($($ty),*) -> R + ?Sized, R, $($ty),*> Callable<($($ty,)*)> for G {
            type Output = R;

            fn call_with(&self, ($($arg,)*): ($($ty,)*)) -> R {
                self($($arg),*)
            }
        }

        impl<G: Fn(&T, $($ty),*) -> R + ?Sized, T: ?Sized, R, $($ty),*> Method<T, ($($ty,)*)> for G {
            type Output = R;

            fn call_on(&self, receiver: &T, ($($arg,)*): ($($ty,)*)) -> R {
                self(receiver, $($arg),*)
            }
        }
    )*};
}

for_functions_of! {
    ()
    (a1: A1)
    (a1: A1, a2: A2)
    (a1: A1, a2: A2, a3: A3)
    (a1: A1, a2: A2, a3: A3, a4: A4)
    (a1: A1, a2: A2, a3: A3, a4: A4, a5: A5)
    (a1: A1, a2: A2, a3: A3, a4: A4, a5: A5, a6: A6)
    (a1: A1, a2: A2, a3: A3, a4: A4, a5: A5, a6: A6, a7: A7)
    (a1: A1, a2: A2, a3: A3, a4: A4, a5: A5, a6: A6, a7: A7, a8: A8)
}
