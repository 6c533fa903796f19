//! Operators on proxies. Each gives a `Result`; the assigning forms could not, so there are none.
//!
//! They take the proxy by value. An operator on `&Proxy` would stop `&n + 1_u64` from inferring the type
//! of `n` in every crate that links this one.

macro_rules! proxy_operators {
    ($proxy:ident, $weakrefable:ident) => {
        proxy_operators!(
            $proxy, $weakrefable, binary: Add add, Sub sub, Mul mul, Div div, Rem rem,
            BitAnd bitand, BitOr bitor, BitXor bitxor, Shl shl, Shr shr
        );
        proxy_operators!($proxy, $weakrefable, unary: Neg neg, Not not);
    };
    ($proxy:ident, $weakrefable:ident, binary: $($operator:ident $method:ident),*) => {$(
        impl<T: $weakrefable + ?Sized, Rhs, Out> std::ops::$operator<Rhs> for $proxy<T>
        where
            for<'a> &'a T: std::ops::$operator<Rhs, Output = Out>,
        {
            type Output = Result<Out, ReferenceError>;

            fn $method(self, rhs: Rhs) -> Self::Output {
                self.with(|object| std::ops::$operator::$method(object, rhs))
            }
        }
    )*};
    ($proxy:ident, $weakrefable:ident, unary: $($operator:ident $method:ident),*) => {$(
        impl<T: $weakrefable + ?Sized, Out> std::ops::$operator for $proxy<T>
        where
            for<'a> &'a T: std::ops::$operator<Output = Out>,
        {
            type Output = Result<Out, ReferenceError>;

            fn $method(self) -> Self::Output {
                self.with(|object| std::ops::$operator::$method(object))
            }
        }
    )*};
}
pub(crate) use proxy_operators;
