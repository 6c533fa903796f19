//! Operators on proxies. Each gives a `Result`; the assigning forms could not, so there are none.

use std::ops;

use crate::by_ref::ByRef;
use crate::{Proxy, ReferenceError, Slotted, Weakrefable};

macro_rules! for_each_binary_operator {
    ($implement:ident) => {
        $implement!(Add add);
        $implement!(Sub sub);
        $implement!(Mul mul);
        $implement!(Div div);
        $implement!(Rem rem);
        $implement!(BitAnd bitand);
        $implement!(BitOr bitor);
        $implement!(BitXor bitxor);
        $implement!(Shl shl);
        $implement!(Shr shr);
    };
}
pub(crate) use for_each_binary_operator;

macro_rules! binary_operator {
    ($operator:ident $method:ident) => {
        impl<T: Weakrefable + ?Sized, Rhs, Out> ops::$operator<Rhs> for &Proxy<T>
        where
            for<'a> ByRef<'a, T>: ops::$operator<Rhs, Output = Out>,
        {
            type Output = Result<Out, ReferenceError>;

            fn $method(self, rhs: Rhs) -> Self::Output {
                self.with(|object| ops::$operator::$method(object, rhs))
            }
        }
    };
}

for_each_binary_operator!(binary_operator);

macro_rules! unary_operators {
    ($($operator:ident $method:ident),*) => {$(
        impl<T: Weakrefable + ?Sized, Out> ops::$operator for &Proxy<T>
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

unary_operators!(Neg neg, Not not);

/// The orphan rule allows no impl for every left-hand type, and one for every `Proxy<T>` would send
/// the inference of plain integer arithmetic into endless recursion.
macro_rules! number_on_the_left {
    ($numbers:tt: $($operator:ident $method:ident),*) => {
        $(number_on_the_left!($operator $method $numbers);)*
    };
    ($operator:ident $method:ident [$($number:ty)*]) => {$(
        #[doc(hidden)]
        impl ops::$operator<&Proxy<Slotted<$number>>> for $number {
            type Output = Result<$number, ReferenceError>;

            #[inline]
            fn $method(self, proxy: &Proxy<Slotted<$number>>) -> Result<$number, ReferenceError> {
                proxy.with(|number| ops::$operator::$method(self, **number))
            }
        }
    )*};
}

number_on_the_left!(
    [i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize f32 f64]:
    Add add, Sub sub, Mul mul, Div div, Rem rem
);
number_on_the_left!(
    [i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize]:
    BitAnd bitand, BitOr bitor, BitXor bitxor, Shl shl, Shr shr
);
