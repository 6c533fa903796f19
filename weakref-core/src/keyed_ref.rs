use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::Arc;

use crate::{Ref, RefKind, Weakrefable};

/// A [`Ref`] that carries data, where Python would subclass `ref`.
///
/// It dereferences to its ref, which is never the shared one. It compares and hashes as that ref
/// does, ignoring the key.
///
/// ```
/// use std::sync::{Arc, mpsc};
/// use weakref_core::{KeyedRef, Slotted};
///
/// let (sender, closed) = mpsc::channel();
/// let session = Arc::new(Slotted::new("session"));
/// let weak = KeyedRef::with_callback(&session, 8080, move |weak| {
///     sender.send(*weak.key()).unwrap();
/// });
/// assert!(weak.upgrade().is_some());
///
/// drop(session);
/// assert_eq!(closed.try_recv(), Ok(8080));
/// ```
pub struct KeyedRef<T: ?Sized, K> {
    // Dropped first, so a key that is the object's last owner finds the callback cancelled.
    reference: Ref<T>,
    key: Arc<K>,
}

impl<T: Weakrefable + ?Sized, K> KeyedRef<T, K> {
    /// Makes a ref that carries `key`.
    #[must_use]
    pub fn new(object: &Arc<T>, key: K) -> Self {
        Self { reference: Ref::distinct(object), key: Arc::new(key) }
    }

    /// Also runs `callback` when the object dies, as [`Ref::with_callback`] does.
    #[must_use = "dropping the ref cancels its callback"]
    pub fn with_callback(
        object: &Arc<T>,
        key: K,
        callback: impl FnOnce(&Self) + Send + 'static,
    ) -> Self
    where
        K: Send + Sync + 'static,
    {
        let key = Arc::new(key);
        let reference = Ref::calling(object, RefKind::Ref, {
            let key = Arc::clone(&key);
            move |reference| callback(&Self { reference, key })
        });
        Self { reference, key }
    }
}

impl<T: ?Sized, K> KeyedRef<T, K> {
    /// The data, which outlives the object.
    #[must_use]
    pub fn key(&self) -> &K {
        &self.key
    }
}

impl<T: ?Sized, K> Deref for KeyedRef<T, K> {
    type Target = Ref<T>;

    fn deref(&self) -> &Ref<T> {
        &self.reference
    }
}

impl<T: ?Sized, K> Clone for KeyedRef<T, K> {
    fn clone(&self) -> Self {
        Self { reference: self.reference.clone(), key: Arc::clone(&self.key) }
    }
}

impl<T: PartialEq + ?Sized, K> PartialEq for KeyedRef<T, K> {
    fn eq(&self, other: &Self) -> bool {
        self.reference == other.reference
    }
}

impl<T: Eq + ?Sized, K> Eq for KeyedRef<T, K> {}

impl<T: Hash + ?Sized, K> Hash for KeyedRef<T, K> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.reference.hash(state);
    }
}

impl<T: ?Sized, K: fmt::Debug> fmt::Debug for KeyedRef<T, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("KeyedRef").field(&self.reference).field(&self.key).finish()
    }
}
