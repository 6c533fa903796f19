//! Operators on proxies. Each gives a `Result`; the assigning forms could not, so there are none.
//!
//! They take the proxy by value. An operator on `&Proxy` would stop `&n + 1_u64` from inferring the type
//! of `n` in every crate that links this one.

use std::ops;

use super::{Proxy, ReferenceError, Weakrefable};

macro_rules! operators {
    ($($operator:ident $method:ident $(($rhs:ident: $right:ident))?),*) => {$(
        impl<T: Weakrefable + ?Sized, $($right,)? R> ops::$operator$(<$right>)? for Proxy<T>
        where
            for<'a> &'a T: ops::$operator<$($right,)? Output = R>,
        {
            type Output = Result<R, ReferenceError>;

            fn $method(self $(, $rhs: $right)?) -> Self::Output {
                self.with(|object| ops::$operator::$method(object $(, $rhs)?))
            }
        }
    )*};
}

operators! {
    Add add(rhs: Rhs), Sub sub(rhs: Rhs), Mul mul(rhs: Rhs), Div div(rhs: Rhs), Rem rem(rhs: Rhs),
    BitAnd bitand(rhs: Rhs), BitOr bitor(rhs: Rhs), BitXor bitxor(rhs: Rhs),
    Shl shl(rhs: Rhs), Shr shr(rhs: Rhs), Neg neg, Not not
}
