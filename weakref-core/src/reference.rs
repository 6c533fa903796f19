use std::any::type_name;
use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher, RandomState};
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::sync::atomic::{AtomicU64, fence};
use std::sync::{Arc, LazyLock, Weak};

use crate::raw::node::{Handle, Link, Role};
use crate::{RefKind, ReferenceError, Weakrefable};

const NOT_HASHED: u64 = 0;

/// The head of a ref's or proxy's node.
pub(crate) struct Target<T: ?Sized> {
    object: Weak<T>,
    hash: AtomicU64,
}

/// A weak reference, with an optional callback for the death of its object.
///
/// A clone is the same ref, and dropping the last clone cancels the callback. Live refs compare
/// and hash as their objects do. A dead ref equals only itself and keeps the hash that it had, so
/// it can still be found in a `HashSet`.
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
pub struct Ref<T: ?Sized>(pub(crate) Handle<Target<T>>);

fn address<T: ?Sized>(object: &Arc<T>) -> usize {
    Arc::as_ptr(object).addr()
}

impl<T: Weakrefable + ?Sized> Ref<T> {
    /// Gives the object's shared plain ref, which is made on first use.
    #[must_use]
    pub fn new(object: &Arc<T>) -> Self {
        Self::shared(object, RefKind::Ref)
    }

    /// Makes a new ref, whose `callback` runs once when the object dies, on the dropping thread.
    ///
    /// The callback gets this ref, already dead. It must not own the object, which would then
    /// never die.
    #[must_use = "dropping the ref cancels its callback; `finalize` needs no handle"]
    #[inline]
    pub fn with_callback(object: &Arc<T>, callback: impl FnOnce(&Self) + Send + 'static) -> Self {
        Self::calling(object, RefKind::Ref, move |this| callback(&this))
    }

    pub(crate) fn shared(object: &Arc<T>, kind: RefKind) -> Self {
        let role = Role { kind, has_callback: false, is_shared: true };
        let make = || Self::node(object, role, drop);
        Self(object.weakref_slot().shared_node(kind, address(object), make))
    }

    /// A ref with no callback that is not the shared one.
    pub(crate) fn distinct(object: &Arc<T>) -> Self {
        let role = Role { kind: RefKind::Ref, has_callback: false, is_shared: false };
        Self::attach(object, role, drop)
    }

    #[inline]
    pub(crate) fn calling(
        object: &Arc<T>,
        kind: RefKind,
        callback: impl FnOnce(Self) + Send + 'static,
    ) -> Self {
        Self::attach(object, Role { kind, has_callback: true, is_shared: false }, callback)
    }

    #[inline]
    fn attach(object: &Arc<T>, role: Role, callback: impl FnOnce(Self) + Send + 'static) -> Self {
        let slot = object.weakref_slot();
        let (handle, link) = Self::node(object, role, callback);
        slot.add_node(link);
        Self(handle)
    }

    #[inline]
    fn node(
        object: &Arc<T>,
        role: Role,
        callback: impl FnOnce(Self) + Send + 'static,
    ) -> (Handle<Target<T>>, Link) {
        let target = Target { object: Arc::downgrade(object), hash: AtomicU64::new(NOT_HASHED) };
        Handle::new(role, address(object), target, move |handle| callback(Self(handle)))
    }
}

impl<T: ?Sized> Ref<T> {
    /// The object, if it is alive.
    #[doc(alias("__call__", "PyWeakref_GetRef", "PyWeakref_GetObject"))]
    #[inline]
    #[must_use]
    pub fn upgrade(&self) -> Option<Arc<T>> {
        self.0.object.upgrade()
    }

    /// Whether the object is alive. Another thread may drop it at any moment, so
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
        static KEYS: LazyLock<RandomState> = LazyLock::new(RandomState::new);

        let cache = &self.0.hash;
        if cache.load(Relaxed) == NOT_HASHED {
            match self.upgrade() {
                Some(object) => {
                    let hash = KEYS.hash_one(&*object).max(NOT_HASHED + 1);
                    // The first hash stands, even if the object has changed since.
                    let _ = cache.compare_exchange(NOT_HASHED, hash, Relaxed, Relaxed);
                }
                // Pairs with the drop of the `Arc` that another thread held while it hashed.
                None => fence(Acquire),
            }
        }
        Some(cache.load(Relaxed)).filter(|&hash| hash != NOT_HASHED).ok_or(ReferenceError)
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
        Self(self.0.clone())
    }
}

impl<T: Weakrefable + ?Sized> From<&Arc<T>> for Ref<T> {
    fn from(object: &Arc<T>) -> Self {
        Self::new(object)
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

/// Never panics: where [`Ref::try_hash`] fails, the ref's identity is hashed.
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
