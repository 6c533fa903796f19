use std::hash::Hash;
use std::marker::PhantomData;
use std::rc::{Rc, Weak};

use super::object::{OneThread, Weakrefable};
use crate::flavour::{Local, WeakPointer};
use crate::raw::role::RefKind;
use crate::refs::error::ReferenceError;
use crate::refs::keyed_ref::keyed_ref_traits;
use crate::refs::raw_ref::{RawRef, compares_as, weak_handle_traits};

/// A weak reference with an optional callback: [`Ref`](crate::Ref) for `Rc`.
///
/// ```
/// use std::cell::Cell;
/// use std::rc::Rc;
/// use weakref_core::local::{Ref, Slotted};
///
/// let (word, is_gone) = (Rc::new(Slotted::new("ebb")), Rc::new(Cell::new(false)));
/// let flag = Rc::clone(&is_gone);
/// let weak = Ref::with_callback(&word, move |_| flag.set(true));
///
/// drop(word);
/// assert!(is_gone.get() && weak.upgrade().is_none());
/// ```
pub struct Ref<T: ?Sized>(pub(super) RawRef<Local, Weak<T>>, pub(super) OneThread);

impl<T: Weakrefable + ?Sized> Ref<T> {
    /// Gives the object's shared plain ref, which is made on first use.
    #[must_use]
    pub fn new(object: &Rc<T>) -> Self {
        Self(RawRef::shared(object, RefKind::Ref), PhantomData)
    }

    /// Makes a new ref, whose `callback` runs once when the object dies.
    #[must_use = "dropping the ref cancels its callback; `finalize` needs no handle"]
    #[inline]
    pub fn with_callback(object: &Rc<T>, callback: impl FnOnce(&Self) + 'static) -> Self {
        Self(
            RawRef::calling(object, RefKind::Ref, callback, |call, this| {
                call(&Self(this, PhantomData))
            }),
            PhantomData,
        )
    }
}

impl<T: ?Sized> Ref<T> {
    /// The object, if it is alive.
    #[inline]
    #[must_use]
    pub fn upgrade(&self) -> Option<Rc<T>> {
        self.0.weak().upgrade()
    }

    /// Whether the object is alive.
    #[must_use]
    pub fn is_alive(&self) -> bool {
        self.0.weak().is_alive()
    }

    /// Whether this ref was made with a callback and its object is alive.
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
    pub fn try_hash(&self) -> Result<u64, ReferenceError>
    where
        T: Hash,
    {
        self.0.try_hash()
    }
}

weak_handle_traits!(Ref, Rc, Weak, Weakrefable, PhantomData);
compares_as!(Ref<T>.0);

/// A [`Ref`] that carries data: [`KeyedRef`](crate::KeyedRef) for `Rc`.
///
/// ```
/// use std::rc::Rc;
/// use weakref_core::local::{KeyedRef, Slotted};
///
/// let weak = KeyedRef::new(&Rc::new(Slotted::new("tab")), 3);
/// assert_eq!((weak.is_alive(), *weak.key()), (false, 3));
/// ```
pub struct KeyedRef<T: ?Sized, K> {
    // Dropped first, so a key that is the object's last owner finds the callback cancelled.
    reference: Ref<T>,
    key: Rc<K>,
}

impl<T: Weakrefable + ?Sized, K> KeyedRef<T, K> {
    /// Makes a ref that carries `key`.
    #[must_use]
    pub fn new(object: &Rc<T>, key: K) -> Self {
        Self { reference: Ref(RawRef::distinct(object), PhantomData), key: Rc::new(key) }
    }

    /// Also runs `callback` when the object dies, as [`Ref::with_callback`] does.
    #[must_use = "dropping the ref cancels its callback"]
    pub fn with_callback(object: &Rc<T>, key: K, callback: impl FnOnce(&Self) + 'static) -> Self
    where
        K: 'static,
    {
        let key = Rc::new(key);
        let data = (callback, Rc::clone(&key));
        let reference = RawRef::calling(object, RefKind::Ref, data, |(call, key), this| {
            call(&Self { reference: Ref(this, PhantomData), key });
        });
        Self { reference: Ref(reference, PhantomData), key }
    }
}

impl<T: ?Sized, K> KeyedRef<T, K> {
    /// The data, which outlives the object.
    #[must_use]
    pub fn key(&self) -> &K {
        &self.key
    }
}

keyed_ref_traits!(KeyedRef, Ref);
