use std::hash::Hash;
use std::sync::{Arc, Weak};

use super::error::ReferenceError;
use super::raw_ref::{RawRef, compares_as, weak_handle_traits};
use crate::flavour::{Threaded, WeakPointer};
use crate::object::weakrefable::Weakrefable;
use crate::raw::role::RefKind;

/// A weak reference, with an optional callback for the death of its object.
///
/// A clone is the same ref, and dropping the last clone cancels the callback. Live refs compare
/// and hash as their objects do. A dead ref equals only itself and keeps the hash that it had, so
/// it can still be found in a `HashSet`. [`Ref::default`] is dead from the start.
///
/// For a link to a parent, use a standard `Weak`, a [`Proxy`](crate::Proxy) or a
/// [`RefSwap`](crate::RefSwap), none of which can be compared. With a `Ref` there, a derived
/// `PartialEq` or `Hash` goes from child to parent and back until the stack overflows.
///
/// ```
/// use std::collections::HashSet;
/// use std::sync::Arc;
/// use weakref_core::{Ref, Slotted};
///
/// let word = Arc::new(Slotted::new("ebb"));
/// let weak = Ref::new(&word);
/// let mut seen = HashSet::from([weak.clone()]);
/// assert!(Arc::ptr_eq(&weak.upgrade().unwrap(), &word));
///
/// drop(word);
/// assert!(weak.upgrade().is_none());
/// assert!(seen.remove(&weak));
/// ```
#[doc(alias("ref", "ReferenceType", "PyWeakref_NewRef"))]
pub struct Ref<T: ?Sized>(pub(crate) RawRef<Threaded, Weak<T>>);

impl<T: Weakrefable + ?Sized> Ref<T> {
    /// Gives the object's shared plain ref, which is made on first use.
    #[must_use]
    pub fn new(object: &Arc<T>) -> Self {
        Self(RawRef::shared(object, RefKind::Ref))
    }

    /// Makes a new ref, whose `callback` runs once when the object dies, on the dropping thread.
    ///
    /// The callback gets this ref, already dead. It must not own the object, which would then
    /// never die.
    #[must_use = "dropping the ref cancels its callback; `finalize` needs no handle"]
    #[inline]
    pub fn with_callback(object: &Arc<T>, callback: impl FnOnce(&Self) + Send + 'static) -> Self {
        Self(RawRef::calling(object, RefKind::Ref, callback, |call, this| call(&Self(this))))
    }
}

impl<T: ?Sized> Ref<T> {
    /// The object, if it is alive.
    #[doc(alias("__call__", "PyWeakref_GetRef", "PyWeakref_GetObject"))]
    #[inline]
    #[must_use]
    pub fn upgrade(&self) -> Option<Arc<T>> {
        self.0.weak().upgrade()
    }

    /// Whether the object is alive. Another thread may drop it at any moment, so
    /// [`upgrade`](Self::upgrade) to use it.
    #[must_use]
    pub fn is_alive(&self) -> bool {
        self.0.weak().is_alive()
    }

    /// Whether this ref was made with a callback and its object is alive.
    #[doc(alias = "__callback__")]
    #[must_use]
    pub fn has_callback(&self) -> bool {
        self.0.has_callback()
    }

    /// Whether the two are the same ref, like Python's `is`. Two refs to one object may differ.
    #[must_use]
    pub fn ptr_eq(&self, other: &Self) -> bool {
        self.0.ptr_eq(&other.0)
    }

    /// The object's hash, computed on first use and then kept by this ref.
    ///
    /// Equal objects give equal hashes within one process.
    ///
    /// # Errors
    ///
    /// If the object died before this ref was first hashed.
    pub fn try_hash(&self) -> Result<u64, ReferenceError>
    where
        T: Hash,
    {
        self.0.try_hash()
    }
}

weak_handle_traits!(Ref, Arc, Weak, Weakrefable);
compares_as!(Ref<T>.0);
