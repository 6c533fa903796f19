//! Stand-ins for an object.

mod callable;
mod formats;
mod io;
mod operators;

use std::cmp::Ordering;
use std::fmt;
use std::ops::Index;

pub use self::callable::CallableProxy;
use super::{Ref, Strong, Weak, Weakrefable};
use crate::error::ReferenceError;
use crate::raw::role::{RefKind, Role};

/// A weak stand-in for an object. Every use gives [`ReferenceError`] once the object is dead, and
/// keeps a live one alive until it returns.
///
/// | To | Write |
/// |---|---|
/// | call a method | `proxy.area()?` after `#[proxied]`, or `proxy.with(Shape::area)?` |
/// | use an operator that `&T` has | `(proxy.clone() + 1)?`, `(-proxy.clone())?` |
/// | compute with a slotted number, or put the proxy on the right | `proxy.with(\|x\| 1 + **x)?` |
/// | compare, index or iterate | the `try_` methods |
/// | format | `{proxy}`, `{proxy:x}`: a dead one prints `<dead>` |
/// | do I/O that `&T` can | `Read`, `Write`, `Seek` |
///
/// A proxy is never `Hash`, `Eq` or `Ord`, since those could not report a death. `Debug` names the
/// object without printing it, so a struct that has a proxy to its owner can derive it.
///
/// ```
#[doc = uses!(Strong, {Proxy, ReferenceError, Slotted})]
///
#[doc = around_strong!("let number = ", "::new(Slotted::new(40));")]
/// let proxy = Proxy::new(&number);
/// assert_eq!(proxy.with(|number| **number + 2), Ok(42));
/// assert_eq!(format!("{proxy:#x}"), "0x28");
///
/// drop(number);
/// assert_eq!(proxy.with(|number| **number + 2), Err(ReferenceError));
/// ```
#[doc(alias("ProxyType", "PyWeakref_NewProxy"))]
pub struct Proxy<T: ?Sized>(Ref<T>);

impl<T: Weakrefable + ?Sized> Proxy<T> {
    /// Gives the object's shared plain proxy, which is made on first use.
    #[must_use]
    pub fn new(object: &Strong<T>) -> Self {
        Self(Ref::shared(object, RefKind::Proxy))
    }

    /// Makes a new proxy with a callback, as [`Ref::with_callback`] does.
    #[must_use = "dropping the proxy cancels its callback; `finalize` needs no handle"]
    pub fn with_callback(object: &Strong<T>, callback: sendable!(impl FnOnce(&Self))) -> Self {
        Self(Ref::attach(object, Role::with_callback(RefKind::Proxy), |this| callback(&Self(this))))
    }
}

impl<T: ?Sized> Proxy<T> {
    /// A strong handle to the object.
    pub fn upgrade(&self) -> Result<Strong<T>, ReferenceError> {
        self.0.upgrade().ok_or(ReferenceError)
    }

    /// Runs `action` on the object.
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
    ///
    /// # Panics
    ///
    /// Only where the object's own indexing does, as for a position out of range.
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
        Self(reference)
    }
}

/// The ref counts as a clone of the proxy, so it keeps the proxy's callback.
impl<T: ?Sized> From<Proxy<T>> for Ref<T> {
    fn from(proxy: Proxy<T>) -> Self {
        proxy.0
    }
}

impl<T: ?Sized> Clone for Proxy<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

/// Gives one that is dead from the start, as `Weak::new` does.
impl<T: Weakrefable> Default for Proxy<T> {
    fn default() -> Self {
        Weak::new().into()
    }
}

impl<T: Weakrefable + ?Sized> From<&Strong<T>> for Proxy<T> {
    fn from(object: &Strong<T>) -> Self {
        Self::new(object)
    }
}

/// Gives the object's shared plain proxy, or a dead one if the object is dead.
///
/// Inside `new_cyclic` there is no slot yet. The result comes alive with the object, but is
/// neither counted nor the shared one.
impl<T: Weakrefable + ?Sized> From<Weak<T>> for Proxy<T> {
    fn from(weak: Weak<T>) -> Self {
        Self(Ref::from_weak(weak, RefKind::Proxy))
    }
}

/// The result has no callback.
impl<T: ?Sized> From<Proxy<T>> for Weak<T> {
    fn from(proxy: Proxy<T>) -> Self {
        proxy.0.into()
    }
}

impl<T: ?Sized> fmt::Debug for Proxy<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.describe("Proxy", f)
    }
}
