use std::any::type_name;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::sync::atomic::{AtomicU64, fence};
use std::{fmt, ptr};

use super::{Marker, Own, Strong, Weak, Weakrefable};
use crate::engine::list::{Handle, Link};
use crate::error::ReferenceError;
use crate::platform::containers::keyed_hash;
use crate::raw::role::{RefKind, Role};

const NOT_HASHED: u64 = 0;

/// The head of a ref's or proxy's node.
pub(super) struct Target<T: ?Sized> {
    object: Weak<T>,
    hash: AtomicU64,
}

/// A weak reference, with an optional callback for the death of its object.
///
/// A clone is the same ref, and dropping the last clone cancels the callback. Live refs compare
/// and hash as their objects do. A dead ref equals only itself and keeps the hash that it had, so
/// it can still be found in a `HashSet`. [`Ref::default`] is dead from the start.
///
/// For a link to a parent, use a standard `Weak`, a [`Proxy`](super::Proxy) or, with `Arc`, a
/// [`RefSwap`](crate::RefSwap), none of which can be compared. With a `Ref` there, a derived
/// `PartialEq` or `Hash` goes from child to parent and back until the stack overflows.
///
/// ```
/// use std::collections::HashSet;
#[doc = uses!(Strong, {Ref, Slotted})]
///
/// let word = Slotted::new_str("ebb");
/// let weak = Ref::new(&word);
/// let mut seen = HashSet::from([weak.clone()]);
#[doc = around_strong!("assert!(", "::ptr_eq(&weak.upgrade().unwrap(), &word));")]
///
/// drop(word);
/// assert!(weak.upgrade().is_none());
/// assert!(seen.remove(&weak));
/// ```
#[doc(alias("ref", "ReferenceType", "PyWeakref_NewRef"))]
pub struct Ref<T: ?Sized>(Handle<Own, Target<T>>, Marker);

impl<T: Weakrefable + ?Sized> Ref<T> {
    /// Gives the object's shared plain ref, which is made on first use.
    #[must_use]
    pub fn new(object: &Strong<T>) -> Self {
        Self::shared(object, RefKind::Ref)
    }

    /// Makes a new ref, whose `callback` runs once when the object dies, on the dropping thread.
    ///
    /// The callback gets this ref, already dead. It must not own the object, which would then
    /// never die. If the object owns the ref, that is dropped before the slot, which cancels the
    /// callback; use [`finalize`](super::finalize) there.
    #[must_use = "dropping the ref cancels its callback; `finalize` needs no handle"]
    #[inline]
    pub fn with_callback(object: &Strong<T>, callback: sendable!(impl FnOnce(&Self))) -> Self {
        Self::attach(object, Role::with_callback(RefKind::Ref), move |this| callback(&this))
    }

    /// The object's shared plain ref or proxy.
    pub(super) fn shared(object: &Strong<T>, kind: RefKind) -> Self {
        let role = Role { is_shared: true, ..Role::plain(kind) };
        let make = || Self::node(Strong::downgrade(object), role, |_| ());
        let address = ptr::from_ref(&**object).addr();
        Self::of(object.weakref_slot().0.shared_node(kind, address, make))
    }

    /// The shared one if the object is alive, and otherwise one that no slot knows.
    pub(super) fn from_weak(weak: Weak<T>, kind: RefKind) -> Self {
        match weak.upgrade() {
            Some(object) => Self::shared(&object, kind),
            None => Self::of(Self::node(weak, Role::plain(kind), |_| ()).0),
        }
    }

    /// A ref with no callback that is not the shared one.
    pub(super) fn distinct(object: &Strong<T>) -> Self {
        Self::attach(object, Role::plain(RefKind::Ref), |_| ())
    }

    #[inline]
    pub(super) fn attach(
        object: &Strong<T>,
        role: Role,
        callback: sendable!(impl FnOnce(Self)),
    ) -> Self {
        let slot = &object.weakref_slot().0;
        let (handle, link) = Self::node(Strong::downgrade(object), role, callback);
        slot.add_node(link);
        Self::of(handle)
    }

    #[inline]
    fn node(
        object: Weak<T>,
        role: Role,
        callback: sendable!(impl FnOnce(Self)),
    ) -> (Handle<Own, Target<T>>, Link<Own>) {
        let address = object.as_ptr().addr();
        let target = Target { object, hash: AtomicU64::new(NOT_HASHED) };
        Handle::new(role, address, target, move |handle| callback(Self::of(handle)))
    }
}

impl<T: ?Sized> Ref<T> {
    /// The object, if it is alive.
    #[doc(alias("__call__", "PyWeakref_GetRef", "PyWeakref_GetObject"))]
    #[must_use]
    pub fn upgrade(&self) -> Option<Strong<T>> {
        self.0.object.upgrade()
    }

    /// Whether the object is alive. Its last owner may drop it at any moment, so
    /// [`upgrade`](Self::upgrade) to use it.
    #[must_use]
    pub fn is_alive(&self) -> bool {
        self.0.object.strong_count() > 0
    }

    /// Whether this ref was made with a callback and its object is alive.
    #[doc(alias = "__callback__")]
    #[must_use]
    pub fn has_callback(&self) -> bool {
        self.0.erased().role().has_callback && self.is_alive()
    }

    /// Whether the two are the same ref, like Python's `is`. Two refs to one object may differ.
    #[must_use]
    pub fn ptr_eq(&self, other: &Self) -> bool {
        self.0.erased().addr() == other.0.erased().addr()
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
        let cache = &self.0.hash;
        if cache.load(Relaxed) == NOT_HASHED {
            match self.upgrade() {
                Some(object) => {
                    let hash = keyed_hash(&*object).max(NOT_HASHED + 1);
                    // The first hash stands, even if the object has changed since.
                    let _ = cache.compare_exchange(NOT_HASHED, hash, Relaxed, Relaxed);
                }
                // Pairs with the drop of the `Arc` that another thread held while it hashed.
                None => fence(Acquire),
            }
        }
        Some(cache.load(Relaxed)).filter(|&hash| hash != NOT_HASHED).ok_or(ReferenceError)
    }

    pub(super) fn of(handle: Handle<Own, Target<T>>) -> Self {
        Self(handle, PhantomData)
    }

    /// Names the object without printing it, since weak references often close a cycle.
    pub(crate) fn describe(&self, name: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_alive() {
            write!(f, "{name}({} at {:p})", type_name::<T>(), self.0.object.as_ptr().cast::<()>())
        } else {
            write!(f, "{name}(dead)")
        }
    }
}

impl<T: ?Sized> Clone for Ref<T> {
    fn clone(&self) -> Self {
        Self::of(self.0.clone())
    }
}

/// Gives one that is dead from the start, as `Weak::new` does.
impl<T: Weakrefable> Default for Ref<T> {
    fn default() -> Self {
        Weak::new().into()
    }
}

impl<T: Weakrefable + ?Sized> From<&Strong<T>> for Ref<T> {
    fn from(object: &Strong<T>) -> Self {
        Self::new(object)
    }
}

/// Gives the object's shared plain ref, or a dead one if the object is dead.
///
/// Inside `new_cyclic` there is no slot yet. The result comes alive with the object, but is
/// neither counted nor the shared one, and must not be hashed until then.
impl<T: Weakrefable + ?Sized> From<Weak<T>> for Ref<T> {
    fn from(weak: Weak<T>) -> Self {
        Self::from_weak(weak, RefKind::Ref)
    }
}

/// The result has no callback.
impl<T: ?Sized> From<Ref<T>> for Weak<T> {
    fn from(reference: Ref<T>) -> Self {
        reference.0.object.clone()
    }
}

impl<T: PartialEq + ?Sized> PartialEq for Ref<T> {
    fn eq(&self, other: &Self) -> bool {
        match (self.upgrade(), other.upgrade()) {
            (Some(left), Some(right)) => *left == *right,
            _ => self.ptr_eq(other),
        }
    }
}

impl<T: Eq + ?Sized> Eq for Ref<T> {}

/// Never panics: where `try_hash` fails, the ref's identity is hashed.
impl<T: Hash + ?Sized> Hash for Ref<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.try_hash().unwrap_or(self.0.erased().addr() as u64));
    }
}

impl<T: ?Sized> fmt::Debug for Ref<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.describe("Ref", f)
    }
}
