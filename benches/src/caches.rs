//! Weak-value caches behind one interface, each in the fastest form that we could give it.
//!
//! Each is leaked, so that a peer's values can point back at it without a reference count.

use std::hash::{BuildHasher, Hash};
use std::sync::{Arc, Weak};

use dashmap::{DashMap, Entry};
use papaya::{Compute, Operation, ResizeMode};
use parking_lot::RwLock;
use weak_table::WeakValueHashMap;
use weakref_collections::{WeakValueMap, swept};
use weakref_core::weakrefable;

pub trait Key: Hash + Eq + Clone + Send + Sync + 'static {
    fn numbered(number: u64) -> Self;
}

impl Key for u64 {
    fn numbered(number: u64) -> Self {
        number
    }
}

impl Key for String {
    fn numbered(number: u64) -> Self {
        // Not `format!`, which would take longer than the look-up.
        let digits =
            (0..10).rev().map(|place| char::from(b'a' + (number >> (4 * place) & 15) as u8));
        let mut path = String::with_capacity(24);
        path.push_str("assets/images/");
        path.extend(digits);
        path
    }
}

pub type Foldhash = foldhash::fast::RandomState;

pub trait Hasher: BuildHasher + Default + Clone + Send + Sync + 'static {}
impl<S: BuildHasher + Default + Clone + Send + Sync + 'static> Hasher for S {}

pub trait Cache<K>: Sync + 'static {
    const NAME: &'static str;
    type Value: Send + Sync;

    fn leak() -> &'static Self;
    fn get(&self, key: &K) -> Option<Arc<Self::Value>>;
    /// The live value for `key`, or a new one.
    fn load(&'static self, key: K) -> Arc<Self::Value>;
}

/// A value with a slot and eight bytes of its own.
#[weakrefable]
#[derive(Hash, PartialEq, Eq)]
pub struct Object(pub u64);

#[inline]
pub fn object(payload: u64) -> Arc<Object> {
    weakref_core::new!(Object(payload))
}

pub struct Ours<K, S>(WeakValueMap<K, Object, S>);

impl<K: Key, S: Hasher> Cache<K> for Ours<K, S> {
    const NAME: &'static str = "weakref";
    type Value = Object;

    fn leak() -> &'static Self {
        Box::leak(Box::new(Self(WeakValueMap::default())))
    }

    #[inline]
    fn get(&self, key: &K) -> Option<Arc<Object>> {
        self.0.get(key)
    }

    #[inline]
    fn load(&self, key: K) -> Arc<Object> {
        self.0.get_or_insert_with(key, || object(0))
    }
}

/// Ours, for values that have no slot.
pub struct Swept<K, S>(swept::ValueMap<K, Arc<u64>, S>);

impl<K: Key, S: Hasher> Cache<K> for Swept<K, S> {
    const NAME: &'static str = "weakref, swept";
    type Value = u64;

    fn leak() -> &'static Self {
        Box::leak(Box::new(Self(swept::ValueMap::default())))
    }

    #[inline]
    fn get(&self, key: &K) -> Option<Arc<u64>> {
        self.0.get(key)
    }

    #[inline]
    fn load(&self, key: K) -> Arc<u64> {
        self.0.get_or_insert_with(key, || Arc::new(0))
    }
}

/// A value whose hand-written `Drop` removes its entry.
pub struct SelfRemoving<K, C: Forget<K>> {
    _payload: u64,
    key: K,
    cache: &'static C,
}

pub trait Forget<K>: 'static {
    /// Removes the entry for `key` unless it has a new, live value.
    fn forget(&self, key: &K);
}

impl<K, C: Forget<K>> SelfRemoving<K, C> {
    fn new(key: K, cache: &'static C) -> Arc<Self> {
        Arc::new(Self { _payload: 0, key, cache })
    }
}

impl<K, C: Forget<K>> Drop for SelfRemoving<K, C> {
    fn drop(&mut self) {
        self.cache.forget(&self.key);
    }
}

/// Its loader runs under the shard's lock, which is fastest but may deadlock.
pub struct Dash<K: Key, S: Hasher>(DashMap<K, Weak<SelfRemoving<K, Self>>, S>);

impl<K: Key, S: Hasher> Cache<K> for Dash<K, S> {
    const NAME: &'static str = "DashMap";
    type Value = SelfRemoving<K, Self>;

    fn leak() -> &'static Self {
        Box::leak(Box::new(Self(DashMap::with_hasher_and_shard_amount(S::default(), 64))))
    }

    #[inline]
    fn get(&self, key: &K) -> Option<Arc<Self::Value>> {
        self.0.get(key)?.upgrade()
    }

    #[inline]
    fn load(&'static self, key: K) -> Arc<Self::Value> {
        let entry = self.0.entry(key);
        let live = match &entry {
            Entry::Occupied(occupied) => occupied.get().upgrade(),
            Entry::Vacant(_) => None,
        };
        if let Some(value) = live {
            return value;
        }
        let value = SelfRemoving::new(entry.key().clone(), self);
        entry.insert(Arc::downgrade(&value));
        value
    }
}

impl<K: Key, S: Hasher> Forget<K> for Dash<K, S> {
    fn forget(&self, key: &K) {
        self.0.remove_if(key, |_, value| value.strong_count() == 0);
    }
}

/// It makes a value before it looks, which is fastest when the key is new.
pub struct Papaya<K: Key, S: Hasher>(papaya::HashMap<K, Weak<SelfRemoving<K, Self>>, S>);

impl<K: Key, S: Hasher> Cache<K> for Papaya<K, S> {
    const NAME: &'static str = "papaya";
    type Value = SelfRemoving<K, Self>;

    fn leak() -> &'static Self {
        // Its default, incremental resizing leaves reads slow until further writes finish the job.
        let map = papaya::HashMap::builder().hasher(S::default()).resize_mode(ResizeMode::Blocking);
        Box::leak(Box::new(Self(map.build())))
    }

    #[inline]
    fn get(&self, key: &K) -> Option<Arc<Self::Value>> {
        self.0.pin().get(key)?.upgrade()
    }

    #[inline]
    fn load(&'static self, key: K) -> Arc<Self::Value> {
        let value = SelfRemoving::new(key.clone(), self);
        let map = self.0.pin();
        let outcome = map.compute(key, |entry| match entry.and_then(|(_, old)| old.upgrade()) {
            Some(live) => Operation::Abort(live),
            None => Operation::Insert(Arc::downgrade(&value)),
        });
        if let Compute::Aborted(live) = outcome { live } else { value }
    }
}

impl<K: Key, S: Hasher> Forget<K> for Papaya<K, S> {
    fn forget(&self, key: &K) {
        let _ = self.0.pin().remove_if(key, |_, value| value.strong_count() == 0);
    }
}

/// It does nothing at a death, and sweeps dead entries as it fills.
pub struct WeakTable<K, S>(RwLock<WeakValueHashMap<K, Weak<u64>, S>>);

impl<K: Key, S: Hasher> Cache<K> for WeakTable<K, S> {
    const NAME: &'static str = "weak-table";
    type Value = u64;

    fn leak() -> &'static Self {
        Box::leak(Box::new(Self(RwLock::default())))
    }

    #[inline]
    fn get(&self, key: &K) -> Option<Arc<u64>> {
        self.0.read().get(key)
    }

    #[inline]
    fn load(&self, key: K) -> Arc<u64> {
        self.0.write().entry(key).or_insert_with(|| Arc::new(0))
    }
}
