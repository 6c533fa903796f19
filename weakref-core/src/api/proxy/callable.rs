use std::fmt;
use std::ops::Deref;

use super::{Proxy, Strong, Weakrefable};
use crate::callable::Callable;
use crate::error::ReferenceError;

/// A [`Proxy`] that can also call its object, which is a closure in a [`Slotted`](super::super::Slotted)
/// or any other [`Callable`].
///
/// It dereferences to the plain proxy, so an operator is `Proxy::clone(&proxy) + 1`.
///
/// ```
#[doc = uses!(Strong, {CallableProxy, ReferenceError, Slotted})]
///
#[doc = around_strong!("let add = ", "::new(Slotted::new(|left: i32, right: i32| left + right));")]
/// let proxy = CallableProxy::new(&add);
/// assert_eq!(proxy.call((2, 3)), Ok(5));
///
/// drop(add);
/// assert_eq!(proxy.call((2, 3)), Err(ReferenceError));
/// ```
#[doc(alias = "CallableProxyType")]
pub struct CallableProxy<T: ?Sized>(Proxy<T>);

impl<T: Weakrefable + ?Sized> CallableProxy<T> {
    /// Wraps the object's shared plain proxy.
    #[must_use]
    pub fn new(object: &Strong<T>) -> Self {
        Self(Proxy::new(object))
    }

    /// Makes a new proxy with a callback, as [`Proxy::with_callback`] does.
    #[must_use = "dropping the proxy cancels its callback; `finalize` needs no handle"]
    pub fn with_callback(object: &Strong<T>, callback: sendable!(impl FnOnce(&Self))) -> Self {
        Self(Proxy::with_callback(object, |this| callback(&Self(this.clone()))))
    }

    /// Calls the object with a tuple of arguments.
    #[doc(alias = "__call__")]
    pub fn call<Args>(&self, args: Args) -> Result<T::Output, ReferenceError>
    where
        T: Callable<Args>,
    {
        self.with(|object| object.call_with(args))
    }
}

impl<T: ?Sized> Deref for CallableProxy<T> {
    type Target = Proxy<T>;

    fn deref(&self) -> &Proxy<T> {
        &self.0
    }
}

impl<T: ?Sized> From<Proxy<T>> for CallableProxy<T> {
    fn from(proxy: Proxy<T>) -> Self {
        Self(proxy)
    }
}

impl<T: ?Sized> Clone for CallableProxy<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: fmt::Display + ?Sized> fmt::Display for CallableProxy<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<T: ?Sized> fmt::Debug for CallableProxy<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.0.describe("CallableProxy", f)
    }
}
