use std::sync::Arc;

use super::raw_ref::{RawRef, compares_as};
use super::reference::Ref;
use crate::object::weakrefable::Weakrefable;
use crate::raw::role::RefKind;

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
        Self { reference: Ref(RawRef::distinct(object)), key: Arc::new(key) }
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
        let data = (callback, Arc::clone(&key));
        let reference = RawRef::calling(object, RefKind::Ref, data, |(call, key), this| {
            call(&Self { reference: Ref(this), key });
        });
        Self { reference: Ref(reference), key }
    }
}

impl<T: ?Sized, K> KeyedRef<T, K> {
    /// The data, which outlives the object.
    #[must_use]
    pub fn key(&self) -> &K {
        &self.key
    }
}

macro_rules! keyed_ref_traits {
    ($keyed:ident, $reference:ident) => {
        impl<T: ?Sized, K> std::ops::Deref for $keyed<T, K> {
            type Target = $reference<T>;

            fn deref(&self) -> &$reference<T> {
                &self.reference
            }
        }

        impl<T: ?Sized, K> Clone for $keyed<T, K> {
            fn clone(&self) -> Self {
                Self { reference: self.reference.clone(), key: self.key.clone() }
            }
        }

        impl<T: ?Sized, K: std::fmt::Debug> std::fmt::Debug for $keyed<T, K> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_tuple("KeyedRef").field(&self.reference).field(&self.key).finish()
            }
        }

        compares_as!($keyed<T, K>.reference);
    };
}
pub(crate) use keyed_ref_traits;

keyed_ref_traits!(KeyedRef, Ref);
