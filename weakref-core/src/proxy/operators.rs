//! Operators on proxies. Each gives a `Result`; the assigning forms could not, so there are none.

macro_rules! proxy_operator {
    ($proxy:ident $weakrefable:ident $operator:ident $method:ident) => {
        impl<T: $weakrefable + ?Sized, Rhs, Out> ops::$operator<Rhs> for &$proxy<T>
        where
            for<'a> ByRef<'a, T>: ops::$operator<Rhs, Output = Out>,
        {
            type Output = Result<Out, ReferenceError>;

            fn $method(self, rhs: Rhs) -> Self::Output {
                self.with(|object| ops::$operator::$method(object, rhs))
            }
        }
    };
    ($proxy:ident $weakrefable:ident, unary: $($operator:ident $method:ident),*) => {$(
        impl<T: $weakrefable + ?Sized, Out> ops::$operator for &$proxy<T>
        where
            for<'a> ByRef<'a, T>: ops::$operator<Output = Out>,
        {
            type Output = Result<Out, ReferenceError>;

            fn $method(self) -> Self::Output {
                self.with(|object| ops::$operator::$method(object))
            }
        }
    )*};
}
pub(crate) use proxy_operator;

/// The orphan rule allows no impl for every left-hand type, and one for every `Proxy<T>` would send
/// the inference of plain integer arithmetic into endless recursion.
macro_rules! number_on_the_left {
    ($proxy:ident $slotted:ident $numbers:tt: $($operator:ident $method:ident),*) => {
        $(number_on_the_left!($proxy $slotted $operator $method $numbers);)*
    };
    ($proxy:ident $slotted:ident $operator:ident $method:ident [$($number:ty)*]) => {$(
        #[doc(hidden)]
        impl ops::$operator<&$proxy<$slotted<$number>>> for $number {
            type Output = Result<$number, ReferenceError>;

            #[inline]
            fn $method(self, proxy: &$proxy<$slotted<$number>>) -> Result<$number, ReferenceError> {
                proxy.with(|number| ops::$operator::$method(self, **number))
            }
        }
    )*};
}
pub(crate) use number_on_the_left;

macro_rules! proxy_operators {
    ($proxy:ident, $slotted:ident, $weakrefable:ident) => {
        const _: () = {
            use std::ops;

            use crate::object::by_ref::ByRef;
            use crate::object::forward::for_each_binary_operator;
            use crate::proxy::operators::{number_on_the_left, proxy_operator};

    for_each_binary_operator!(proxy_operator!($proxy $weakrefable));
    proxy_operator!($proxy $weakrefable, unary: Neg neg, Not not);
            number_on_the_left!(
                $proxy $slotted [i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize f32 f64]:
                Add add, Sub sub, Mul mul, Div div, Rem rem
            );
            number_on_the_left!(
                $proxy $slotted [i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize]:
                BitAnd bitand, BitOr bitor, BitXor bitxor, Shl shl, Shr shr
            );
        };
    };
}
pub(crate) use proxy_operators;
