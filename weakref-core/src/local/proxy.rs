use std::cmp::Ordering;
use std::fmt;
use std::marker::PhantomData;
use std::ops::Index;
use std::rc::{Rc, Weak};

use super::object::{OneThread, Weakrefable};
use super::refs::Ref;
use crate::engine::list::Listed;
use crate::flavour::Local;
use crate::proxy::callable::callable_proxy_traits;
use crate::proxy::formats::proxy_formats;
use crate::proxy::io::proxy_io;
use crate::proxy::operators::proxy_operators;
use crate::raw::role::RefKind;
use crate::refs::callable::Callable;
use crate::refs::error::ReferenceError;
use crate::refs::raw_ref::{RawRef, weak_handle_traits};

/// A weak stand-in for an object: [`Proxy`](crate::Proxy) for `Rc`.
///
/// ```
/// use std::rc::Rc;
/// use weakref_core::local::{Proxy, ReferenceError, Slotted};
///
/// let number = Rc::new(Slotted::new(6));
/// let proxy = Proxy::new(&number);
/// assert_eq!(proxy.with(|number| **number * 7), Ok(42));
///
/// drop(number);
/// assert_eq!(proxy.with(|number| **number * 7), Err(ReferenceError));
/// ```
pub struct Proxy<T: ?Sized>(RawRef<Local, Weak<T>>, OneThread);

impl<T: Weakrefable + ?Sized> Proxy<T> {
    /// Gives the object's shared plain proxy, which is made on first use.
    #[must_use]
    pub fn new(object: &Rc<T>) -> Self {
        Self(RawRef::shared(object, RefKind::Proxy), PhantomData)
    }

    /// Makes a new proxy with a callback, as [`Ref::with_callback`] does.
    #[must_use = "dropping the proxy cancels its callback; `finalize` needs no handle"]
    pub fn with_callback(object: &Rc<T>, callback: impl FnOnce(&Self) + 'static) -> Self {
        Self(
            RawRef::calling(object, RefKind::Proxy, callback, |call, this| {
                call(&Self(this, PhantomData))
            }),
            PhantomData,
        )
    }
}

impl<T: ?Sized> Proxy<T> {
    /// A strong handle to the object.
    #[inline]
    pub fn upgrade(&self) -> Result<Rc<T>, ReferenceError> {
        self.0.weak().upgrade().ok_or(ReferenceError)
    }

    /// Runs `action` on the object.
    #[inline]
    pub fn with<R>(&self, action: impl FnOnce(&T) -> R) -> Result<R, ReferenceError> {
        self.upgrade().map(|object| action(&object))
    }

    /// Whether the two are the same proxy, like Python's `is`. It works on dead ones too.
    #[must_use]
    pub fn ptr_eq(&self, other: &Self) -> bool {
        self.0.ptr_eq(&other.0)
    }

    /// Whether the object equals `other`.
    pub fn try_eq<U: ?Sized>(&self, other: &U) -> Result<bool, ReferenceError>
    where
        T: PartialEq<U>,
    {
        self.with(|object| object == other)
    }

    /// How the object compares with `other`, if it does.
    pub fn try_partial_cmp<U: ?Sized>(&self, other: &U) -> Result<Option<Ordering>, ReferenceError>
    where
        T: PartialOrd<U>,
    {
        self.with(|object| object.partial_cmp(other))
    }

    /// How the object compares with `other`.
    pub fn try_cmp(&self, other: &T) -> Result<Ordering, ReferenceError>
    where
        T: Ord,
    {
        self.with(|object| object.cmp(other))
    }

    /// An owned copy of `object[index]`.
    pub fn try_index<I>(&self, index: I) -> Result<<T::Output as ToOwned>::Owned, ReferenceError>
    where
        T: Index<I, Output: ToOwned>,
    {
        self.with(|object| object[index].to_owned())
    }

    /// Iterates over clones of the object's items, taken now, so the iterator keeps nothing alive.
    pub fn try_iter<I: Clone + 'static>(&self) -> Result<std::vec::IntoIter<I>, ReferenceError>
    where
        for<'a> &'a T: IntoIterator<Item = &'a I>,
    {
        self.with(|object| object.into_iter().cloned().collect::<Vec<I>>().into_iter())
    }

    /// Runs `visit` on each of the object's items in place.
    pub fn try_for_each(
        &self,
        mut visit: impl for<'a> FnMut(<&'a T as IntoIterator>::Item),
    ) -> Result<(), ReferenceError>
    where
        for<'a> &'a T: IntoIterator,
    {
        self.with(|object| object.into_iter().for_each(&mut visit))
    }

    /// Steps an object that is an iterator by shared reference.
    pub fn try_next<I>(&self) -> Result<Option<I>, ReferenceError>
    where
        for<'a> &'a T: Iterator<Item = I>,
    {
        self.with(|mut object| Iterator::next(&mut object))
    }
}

/// The proxy counts as a clone of the ref, so it keeps the ref's callback.
impl<T: ?Sized> From<Ref<T>> for Proxy<T> {
    fn from(reference: Ref<T>) -> Self {
        Self(reference.0, PhantomData)
    }
}

/// The ref counts as a clone of the proxy, so it keeps the proxy's callback.
impl<T: ?Sized> From<Proxy<T>> for Ref<T> {
    fn from(proxy: Proxy<T>) -> Self {
        Self(proxy.0, PhantomData)
    }
}

weak_handle_traits!(Proxy, Rc, Weak, Weakrefable, PhantomData);
proxy_formats!(Proxy);
proxy_io!(Proxy, Weakrefable);
proxy_operators!(Proxy, Weakrefable);

/// A [`Proxy`] that can also call its object: [`CallableProxy`](crate::CallableProxy) for `Rc`.
///
/// ```
/// use std::rc::Rc;
/// use weakref_core::local::{CallableProxy, Slotted};
///
/// let double = Rc::new(Slotted::new(|number: i32| number * 2));
/// assert_eq!(CallableProxy::new(&double).call((4,)), Ok(8));
/// ```
pub struct CallableProxy<T: ?Sized>(Proxy<T>);

impl<T: Weakrefable + ?Sized> CallableProxy<T> {
    /// Wraps the object's shared plain proxy.
    #[must_use]
    pub fn new(object: &Rc<T>) -> Self {
        Self(Proxy::new(object))
    }

    /// Makes a new proxy with a callback, as [`Proxy::with_callback`] does.
    #[must_use = "dropping the proxy cancels its callback; `finalize` needs no handle"]
    pub fn with_callback(object: &Rc<T>, callback: impl FnOnce(&Self) + 'static) -> Self {
        Self(Proxy(
            RawRef::calling(object, RefKind::Proxy, callback, |call, this| {
                call(&Self(Proxy(this, PhantomData)));
            }),
            PhantomData,
        ))
    }

    /// Calls the object with a tuple of arguments.
    pub fn call<Args>(&self, args: Args) -> Result<T::Output, ReferenceError>
    where
        T: Callable<Args>,
    {
        self.with(|object| object.call_with(args))
    }
}

callable_proxy_traits!(CallableProxy, Proxy);

/// Lists what [`weakref_count`](super::weakref_count) counts.
#[must_use]
pub fn weakrefs<T: Weakrefable + ?Sized>(object: &Rc<T>) -> Vec<AnyRef> {
    object
        .weakref_slot()
        .0
        .describe()
        .into_iter()
        .map(|listed| AnyRef(listed, PhantomData))
        .collect()
}

/// One item of [`weakrefs`]. For a ref or proxy it counts as a clone.
///
/// ```
/// use std::rc::Rc;
/// use weakref_core::local::{Proxy, RefKind, Slotted, weakrefs};
///
/// let object = Rc::new(Slotted::new(5));
/// let _proxy = Proxy::new(&object);
/// assert_eq!(weakrefs(&object)[0].kind(), RefKind::Proxy);
/// ```
#[derive(Clone)]
pub struct AnyRef(Listed<Local>, OneThread);

impl AnyRef {
    /// What this is.
    #[must_use]
    pub fn kind(&self) -> RefKind {
        self.0.kind
    }

    /// The ref, if this is one and it was made from an `Rc<T>`.
    #[must_use]
    pub fn downcast_ref<T: Weakrefable + ?Sized>(&self) -> Option<Ref<T>> {
        self.0.downcast(RefKind::Ref).map(|handle| Ref(RawRef(handle), PhantomData))
    }

    /// The proxy, if this is one and it was made from an `Rc<T>`.
    #[must_use]
    pub fn downcast_proxy<T: Weakrefable + ?Sized>(&self) -> Option<Proxy<T>> {
        self.0.downcast(RefKind::Proxy).map(|handle| Proxy(RawRef(handle), PhantomData))
    }
}

impl fmt::Debug for AnyRef {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("AnyRef").field(&self.0.kind).finish()
    }
}
