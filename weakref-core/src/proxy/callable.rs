use std::sync::Arc;

use super::Proxy;
use crate::object::weakrefable::Weakrefable;
use crate::raw::role::RefKind;
use crate::refs::callable::Callable;
use crate::refs::error::ReferenceError;
use crate::refs::raw_ref::RawRef;

/// A [`Proxy`] that can also call its object, which is a closure in a [`Slotted`](crate::Slotted)
/// or any other [`Callable`].
///
/// It dereferences to the plain proxy, so an operator is `Proxy::clone(&proxy) + 1`.
///
/// ```
/// use std::sync::Arc;
/// use weakref_core::{CallableProxy, ReferenceError, Slotted};
///
/// let add = Arc::new(Slotted::new(|left: i32, right: i32| left + right));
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
    pub fn new(object: &Arc<T>) -> Self {
        Self(Proxy::new(object))
    }

    /// Makes a new proxy with a callback, as [`Proxy::with_callback`] does.
    #[must_use = "dropping the proxy cancels its callback; `finalize` needs no handle"]
    pub fn with_callback(object: &Arc<T>, callback: impl FnOnce(&Self) + Send + 'static) -> Self {
        Self(Proxy(RawRef::calling(object, RefKind::Proxy, callback, |call, this| {
            call(&Self(Proxy(this)));
        })))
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

macro_rules! callable_proxy_traits {
    ($callable:ident, $proxy:ident) => {
        impl<T: ?Sized> std::ops::Deref for $callable<T> {
            type Target = $proxy<T>;

            fn deref(&self) -> &$proxy<T> {
                &self.0
            }
        }

        impl<T: ?Sized> From<$proxy<T>> for $callable<T> {
            fn from(proxy: $proxy<T>) -> Self {
                Self(proxy)
            }
        }

        impl<T: ?Sized> Clone for $callable<T> {
            fn clone(&self) -> Self {
                Self(self.0.clone())
            }
        }

        impl<T: std::fmt::Display + ?Sized> std::fmt::Display for $callable<T> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                self.0.fmt(f)
            }
        }

        impl<T: ?Sized> std::fmt::Debug for $callable<T> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                self.0.0.describe("CallableProxy", f)
            }
        }
    };
}
pub(crate) use callable_proxy_traits;

callable_proxy_traits!(CallableProxy, Proxy);
