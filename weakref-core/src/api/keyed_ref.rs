use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;

use super::{Ref, Strong, Weakrefable};
use crate::raw::role::{RefKind, Role};

/// A [`Ref`] that carries data, where Python would subclass `ref`.
///
/// It dereferences to its ref, which is never the shared one. It compares and hashes as that ref
/// does, ignoring the key.
///
/// ```
/// use std::sync::mpsc;
#[doc = uses!({KeyedRef, Slotted})]
///
/// let (sender, closed) = mpsc::channel();
/// let session = Slotted::new_str("session");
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
    key: Strong<K>,
}

impl<T: Weakrefable + ?Sized, K> KeyedRef<T, K> {
    /// Makes a ref that carries `key`.
    #[must_use]
    pub fn new(object: &Strong<T>, key: K) -> Self {
        Self { reference: Ref::distinct(object), key: Strong::new(key) }
    }
}

with_thread_bounds! {($($bound:ident)*) => {
    impl<T: Weakrefable + ?Sized, K> KeyedRef<T, K> {
        /// Also runs `callback` when the object dies, as [`Ref::with_callback`] does.
        #[must_use = "dropping the ref cancels its callback"]
        pub fn with_callback(object: &Strong<T>, key: K, callback: sendable!(impl FnOnce(&Self))) -> Self
        where
            K: $($bound +)* 'static,
        {
            let key = Strong::new(key);
            let kept = Strong::clone(&key);
            let call = move |reference| callback(&Self { reference, key: kept });
            Self { reference: Ref::attach(object, Role::with_callback(RefKind::Ref), call), key }
        }
    }
}}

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
        Self { reference: self.reference.clone(), key: self.key.clone() }
    }
}

impl<T: ?Sized, K: fmt::Debug> fmt::Debug for KeyedRef<T, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("KeyedRef").field(&self.reference).field(&self.key).finish()
    }
}

impl<T: PartialEq + ?Sized, K> PartialEq for KeyedRef<T, K> {
    fn eq(&self, other: &Self) -> bool {
        self.reference == other.reference
    }
}

impl<T: Eq + ?Sized, K> Eq for KeyedRef<T, K> {}

/// Never panics: where `try_hash` fails, the ref's identity is hashed.
impl<T: Hash + ?Sized, K> Hash for KeyedRef<T, K> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.reference.hash(state);
    }
}
