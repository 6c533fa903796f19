mod methods;

use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash, RandomState};
use std::sync::{Arc, Weak};

use weakref_core::{Ref, Weakrefable};

use crate::common::{
    after_dropping, basics, collect_from, found_or, infallible, iterate_and_print,
};
use crate::probe::{Borrowed, Equal, Identical, Probe};
use crate::removal::Listener;
use crate::table::{Keep, Outcome, Owned, Slots, Table};
use crate::{Iter, RemovalCause};

/// A map that holds its keys weakly: an entry goes, value and all, when its key is dropped.
///
/// It attaches data to objects without changing them or keeping them alive. Keys are compared by
/// `Eq`, and an entry lives as long as the first key that it was given. A value that owns its own
/// key keeps the entry until it is removed.
///
/// ```
/// use std::sync::Arc;
/// use weakref_collections::WeakKeyMap;
/// use weakref_core::Slotted;
///
/// let visits = WeakKeyMap::new();
/// let page = Arc::new(Slotted::new("/about"));
/// visits.insert(&page, 1);
/// visits.with_mut(&page, |count| *count += 1);
/// assert_eq!(visits.get(&page), Some(2));
///
/// drop(page);
/// assert!(visits.is_empty());
/// ```
pub struct WeakKeyMap<K: ?Sized, V, S = RandomState> {
    table: Table<Weak<K>, Owned<V>>,
    hasher: S,
}

/// Python's name for [`WeakKeyMap`].
pub type WeakKeyDictionary<K, V, S = RandomState> = WeakKeyMap<K, V, S>;

/// A [`WeakKeyMap`] that tells keys apart by address, so they need no `Hash` or `Eq`.
///
/// ```
/// use std::sync::Arc;
/// use weakref_collections::WeakIdentityMap;
/// use weakref_core::Slotted;
///
/// let labels = WeakIdentityMap::new();
/// let [left, right] = [0.5, 0.5].map(|weight| Arc::new(Slotted::new(weight)));
/// labels.insert(&left, "left");
/// labels.insert(&right, "right");
///
/// drop(left);
/// assert!(labels.values().eq(["right"]));
/// ```
pub struct WeakIdentityMap<K: ?Sized, V, S = RandomState> {
    table: Table<Weak<K>, Owned<V>>,
    hasher: S,
}

methods::key_map!(WeakKeyMap, Equal, [Weakrefable + Hash + Eq]);
methods::key_map!(WeakIdentityMap, Identical, [Weakrefable]);

/// For keys that are equal but not the same object.
impl<K, V, S> WeakKeyMap<K, V, S>
where
    K: Weakrefable + Hash + Eq + ?Sized,
    V: Send + Sync + 'static,
    S: BuildHasher,
{
    /// Like [`insert`](Self::insert), but an entry that exists takes `key` too, and from then on
    /// lives as long as that.
    pub fn replace(&self, key: &Arc<K>, value: V) -> Option<V> {
        self.store(key, value, Keep::NewKey)
    }

    /// A clone of the value, looked up by a borrowed form of its key, such as `&str` for a
    /// `Slotted<String>`.
    pub fn get_by<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
        V: Clone,
    {
        self.table.seek(&Borrowed::new(key), &self.hasher, |_, value| Some(value.0.clone()))
    }

    /// The stored key that equals a borrowed form, for use with the other methods.
    pub fn get_key_by<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<Arc<K>>
    where
        K: Borrow<Q>,
    {
        self.table.stored_key(key, &self.hasher)
    }
}
