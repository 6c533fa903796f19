//! Weak-value maps that an object would own, and so are made and dropped whole.

use std::sync::{Arc, Weak};

use parking_lot::RwLock;
use weak_table::WeakValueHashMap;
use weakref_collections::WeakValueMap;

use crate::caches::{Foldhash, Object, object};

pub trait OwnedMap: 'static {
    const NAME: &'static str;
    type Value;

    fn make_values(count: u64) -> Vec<Arc<Self::Value>>;
    /// A new map, given the values one at a time under the keys from zero up.
    fn filled(values: &[Arc<Self::Value>]) -> Self;
    fn length(&self) -> usize;
    /// Adds up every key and payload.
    fn sum(&self) -> u64;
    /// The same, with the map locked while it visits.
    fn sum_under_lock(&self) -> u64 {
        self.sum()
    }
}

pub type OurMap = WeakValueMap<u64, Object, Foldhash>;

impl OwnedMap for OurMap {
    const NAME: &'static str = "weakref";
    type Value = Object;

    fn make_values(count: u64) -> Vec<Arc<Object>> {
        (0..count).map(object).collect()
    }

    #[inline]
    fn filled(values: &[Arc<Object>]) -> Self {
        let map = Self::default();
        for (key, value) in (0..).zip(values) {
            map.insert(key, value);
        }
        map
    }

    #[inline]
    fn length(&self) -> usize {
        self.len()
    }

    #[inline]
    fn sum(&self) -> u64 {
        self.iter().map(|(key, value)| key + value.0).sum()
    }

    #[inline]
    fn sum_under_lock(&self) -> u64 {
        let mut sum = 0;
        self.for_each(|key, value| sum += key + value.0);
        sum
    }
}

pub type TheirMap = RwLock<WeakValueHashMap<u64, Weak<u64>, Foldhash>>;

impl OwnedMap for TheirMap {
    const NAME: &'static str = "weak-table";
    type Value = u64;

    fn make_values(count: u64) -> Vec<Arc<u64>> {
        (0..count).map(Arc::new).collect()
    }

    #[inline]
    fn filled(values: &[Arc<u64>]) -> Self {
        let map = Self::default();
        for (key, value) in (0..).zip(values) {
            map.write().insert(key, Arc::clone(value));
        }
        map
    }

    #[inline]
    fn length(&self) -> usize {
        self.read().len()
    }

    #[inline]
    fn sum(&self) -> u64 {
        self.read().iter().map(|(key, value)| key + *value).sum()
    }
}
