//! Finding a weak key, by equality or by address.

use std::borrow::Borrow;
use std::cell::RefCell;
use std::hash::{BuildHasher, Hash};
use std::ptr;
use std::sync::{Arc, Weak};

use crate::table::KeyHash;

/// Seeks one key among the stored ones. It outlives the lock, and so do the keys that it upgrades.
pub(crate) trait Probe<K: ?Sized> {
    fn hash(&self, hasher: &impl BuildHasher) -> KeyHash;
    /// False for a dead key.
    fn matches(&self, stored: &Weak<K>) -> bool;
}

/// Seeks a key by a borrowed form.
pub(crate) struct Borrowed<'a, K: ?Sized, Q: ?Sized> {
    sought: &'a Q,
    upgraded: RefCell<Upgraded<K>>,
}

struct Upgraded<K: ?Sized> {
    latest: Option<Arc<K>>,
    earlier: Vec<Arc<K>>,
}

impl<'a, K: ?Sized, Q: ?Sized> Borrowed<'a, K, Q> {
    #[inline]
    pub(crate) fn new(sought: &'a Q) -> Self {
        Self { sought, upgraded: RefCell::new(Upgraded { latest: None, earlier: Vec::new() }) }
    }

    /// The key that was compared last, which after a successful search is the match.
    #[inline]
    pub(crate) fn into_latest(self) -> Option<Arc<K>> {
        self.upgraded.into_inner().latest
    }
}

impl<K: Borrow<Q> + ?Sized, Q: Hash + Eq + ?Sized> Probe<K> for Borrowed<'_, K, Q> {
    #[inline]
    fn hash(&self, hasher: &impl BuildHasher) -> KeyHash {
        KeyHash::new(hasher.hash_one(self.sought))
    }

    #[inline]
    fn matches(&self, stored: &Weak<K>) -> bool {
        let Some(key) = stored.upgrade() else { return false };
        let upgraded = &mut *self.upgraded.borrow_mut();
        if let Some(earlier) = upgraded.latest.take() {
            upgraded.earlier.push(earlier);
        }
        K::borrow(upgraded.latest.insert(key)) == self.sought
    }
}

/// Seeks an equal key. Most look-ups pass the stored object itself, which needs no upgrade.
pub(crate) struct Equal<'a, K: ?Sized>(Borrowed<'a, K, K>);

impl<'a, K: ?Sized> Equal<'a, K> {
    #[inline]
    pub(crate) fn new(sought: &'a K) -> Self {
        Self(Borrowed::new(sought))
    }
}

impl<K: Hash + Eq + ?Sized> Probe<K> for Equal<'_, K> {
    #[inline]
    fn hash(&self, hasher: &impl BuildHasher) -> KeyHash {
        self.0.hash(hasher)
    }

    #[inline]
    fn matches(&self, stored: &Weak<K>) -> bool {
        // With the metadata: a `dyn` field can share its owner's address.
        (ptr::eq(stored.as_ptr(), self.0.sought) && stored.strong_count() > 0)
            || self.0.matches(stored)
    }
}

/// Seeks the very object. A stored `Weak` keeps its allocation, so no other can get its address.
pub(crate) struct Identical<'a, K: ?Sized>(&'a K);

impl<'a, K: ?Sized> Identical<'a, K> {
    #[inline]
    pub(crate) fn new(sought: &'a K) -> Self {
        Self(sought)
    }
}

impl<K: ?Sized> Probe<K> for Identical<'_, K> {
    #[inline]
    fn hash(&self, hasher: &impl BuildHasher) -> KeyHash {
        KeyHash::new(hasher.hash_one(ptr::from_ref(self.0).addr()))
    }

    #[inline]
    fn matches(&self, stored: &Weak<K>) -> bool {
        // Without the metadata: one type can have several vtables.
        ptr::addr_eq(stored.as_ptr(), self.0) && stored.strong_count() > 0
    }
}

pub(crate) fn is_weak_of<T: ?Sized>(weak: &Weak<T>, object: &Arc<T>) -> bool {
    ptr::addr_eq(weak.as_ptr(), Arc::as_ptr(object))
}
