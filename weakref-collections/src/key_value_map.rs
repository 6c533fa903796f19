use std::hash::{BuildHasher, Hash, RandomState};
use std::sync::{Arc, Weak};

use weakref_core::{Ref, Weakrefable};

use crate::Iter;
use crate::common::{after_dropping, basics, collect_from, infallible, iterate_and_print};
use crate::probe::{Equal, Probe, is_weak_of};
use crate::table::{Keep, Outcome, Slots, Table};

/// A map that holds both keys and values weakly: an entry goes when either is dropped.
///
/// Since it owns neither, a value may own its key, as a view owns its model.
///
/// ```
/// use std::sync::Arc;
/// use weakref_collections::WeakKeyValueMap;
/// use weakref_core::Slotted;
///
/// let views = WeakKeyValueMap::new();
/// let model = Arc::new(Slotted::new("model"));
/// let make_view = || Arc::new(Slotted::new(Arc::clone(&model)));
/// let view = views.get_or_insert_with(&model, make_view);
/// assert!(Arc::ptr_eq(&views.get(&model).unwrap(), &view));
///
/// drop(view);
/// assert!(views.is_empty());
/// ```
pub struct WeakKeyValueMap<K: ?Sized, V: ?Sized, S = RandomState> {
    table: Table<Weak<K>, Weak<V>>,
    hasher: S,
}

basics!(WeakKeyValueMap<K: ?Sized, V: ?Sized> where [K: Weakrefable, V: Weakrefable]);

fn slots<'a, K, V>(key: &'a Arc<K>, value: &'a Arc<V>) -> Slots<'a>
where
    K: Weakrefable + ?Sized,
    V: Weakrefable + ?Sized,
{
    Slots { key: Some(key.weakref_slot()), value: Some(value.weakref_slot()) }
}

impl<K, V, S> WeakKeyValueMap<K, V, S>
where
    K: Weakrefable + Hash + Eq + ?Sized,
    V: Weakrefable + ?Sized,
    S: BuildHasher,
{
    /// The value for `key`, if it is alive.
    pub fn get(&self, key: &K) -> Option<Arc<V>> {
        self.table.seek(&Equal::new(key), &self.hasher, |_, value| value.upgrade())
    }

    /// Whether `key` has a live value.
    pub fn contains_key(&self, key: &K) -> bool {
        self.table.seek(&Equal::new(key), &self.hasher, |_, value| Some(value.strong_count()))
            > Some(0)
    }

    /// Stores `value` for `key`, and gives the live value that was there.
    ///
    /// An entry that exists keeps its first key; [`replace`](Self::replace) swaps it.
    pub fn insert(&self, key: &Arc<K>, value: &Arc<V>) -> Option<Arc<V>> {
        self.store(key, value, Keep::FirstKey)
    }

    /// Like [`insert`](Self::insert), but an entry that exists takes `key` too.
    pub fn replace(&self, key: &Arc<K>, value: &Arc<V>) -> Option<Arc<V>> {
        self.store(key, value, Keep::NewKey)
    }

    fn store(&self, key: &Arc<K>, value: &Arc<V>, keep: Keep) -> Option<Arc<V>> {
        let probe = Equal::new(&**key);
        let entry = (Arc::downgrade(key), Arc::downgrade(value));
        let same = |stored: &Weak<K>, _: &Weak<K>| probe.matches(stored);
        self.table.insert(probe.hash(&self.hasher), entry, slots(key, value), keep, same)
    }

    /// The live value for `key`, or else `value`, which is then stored. It waits for no loader.
    pub fn get_or_insert(&self, key: &Arc<K>, value: &Arc<V>) -> Arc<V> {
        let probe = Equal::new(&**key);
        let found = self.table.insert_if_absent(
            probe.hash(&self.hasher),
            (Arc::downgrade(key), Arc::downgrade(value)),
            slots(key, value),
            |stored, _| probe.matches(stored),
            Weak::upgrade,
        );
        found.unwrap_or_else(|| Arc::clone(value))
    }

    /// The live value for `key`, or else the one that `load` makes, which is then stored. The rules
    /// are those of [`WeakValueMap::get_or_insert_with`](crate::WeakValueMap::get_or_insert_with).
    pub fn get_or_insert_with(&self, key: &Arc<K>, load: impl FnOnce() -> Arc<V>) -> Arc<V> {
        infallible(self.try_get_or_insert_with(key, || Ok(load())))
    }

    /// Like [`get_or_insert_with`](Self::get_or_insert_with), for a loader that can fail.
    ///
    /// # Errors
    ///
    /// This call's own loader's error. It is neither stored nor shared.
    pub fn try_get_or_insert_with<E>(
        &self,
        key: &Arc<K>,
        load: impl FnOnce() -> Result<Arc<V>, E>,
    ) -> Result<Arc<V>, E> {
        let probe = Equal::new(&**key);
        match self.table.find_or_reserve_weakly(&probe, &self.hasher, key, Weak::upgrade) {
            Outcome::Found(value) => after_dropping(load, Ok(value)),
            Outcome::Load(duty) => {
                let (value, key_slot) = (load()?, Some(key.weakref_slot()));
                Ok(duty.loaded().fulfil_weakly(value, key_slot, |stored, _| probe.matches(stored)))
            }
        }
    }

    /// Removes the entry for `key`, and gives its value if that is alive.
    pub fn remove(&self, key: &K) -> Option<Arc<V>> {
        let probe = Equal::new(key);
        self.table.remove(probe.hash(&self.hasher), |stored| probe.matches(stored))
    }
}

impl<K: Weakrefable + ?Sized, V: Weakrefable + ?Sized, S> WeakKeyValueMap<K, V, S> {
    fn upgrade_entry(key: &Weak<K>, value: &Weak<V>) -> (Option<Arc<K>>, Option<Arc<V>>) {
        (key.upgrade(), value.upgrade())
    }

    /// Iterates over the live entries.
    pub fn iter(&self) -> Iter<'_, (Arc<K>, Arc<V>)> {
        self.table.iter(Self::upgrade_entry, |(key, value)| key.zip(value))
    }

    /// Iterates over the keys of the live entries.
    pub fn keys(&self) -> Iter<'_, Arc<K>> {
        self.table.keys()
    }

    /// Iterates over those keys' shared refs.
    pub fn key_refs(&self) -> Iter<'_, Ref<K>> {
        self.table.key_refs()
    }

    /// Iterates over the values of the live entries.
    pub fn values(&self) -> Iter<'_, Arc<V>> {
        self.table.values()
    }

    /// Iterates over those values' shared refs.
    pub fn value_refs(&self) -> Iter<'_, Ref<V>> {
        self.table.value_refs()
    }

    /// Removes some live entry and gives it.
    pub fn pop(&self) -> Option<(Arc<K>, Arc<V>)> {
        self.table.pop(Weak::clone)
    }

    /// Removes the live entries for which `keep` is false. It runs outside every lock.
    pub fn retain(&self, mut keep: impl FnMut(&Arc<K>, &Arc<V>) -> bool) {
        for stop in self.table.walk() {
            let Some((Some(key), Some(value))) = stop.read(Self::upgrade_entry) else { continue };
            if !keep(&key, &value) {
                stop.remove_if(|stored_key, stored| {
                    is_weak_of(stored_key, &key) && is_weak_of(stored, &value)
                });
            }
        }
    }
}

/// The clone holds the same keys and values weakly.
impl<K, V, S> Clone for WeakKeyValueMap<K, V, S>
where
    K: Weakrefable + Hash + Eq + ?Sized,
    V: Weakrefable + ?Sized,
    S: BuildHasher + Clone,
{
    fn clone(&self) -> Self {
        let clone = Self::with_hasher(self.hasher.clone());
        clone.extend(self);
        clone
    }
}

/// Compares the live entries.
impl<K, V, S> PartialEq for WeakKeyValueMap<K, V, S>
where
    K: Weakrefable + Hash + Eq + ?Sized,
    V: Weakrefable + PartialEq + ?Sized,
    S: BuildHasher,
{
    fn eq(&self, other: &Self) -> bool {
        self.iter().all(|(key, value)| other.get(&key) == Some(value))
            && other.keys().all(|key| self.contains_key(&key))
    }
}

impl<K, V, S> Eq for WeakKeyValueMap<K, V, S>
where
    K: Weakrefable + Hash + Eq + ?Sized,
    V: Weakrefable + Eq + ?Sized,
    S: BuildHasher,
{
}

iterate_and_print!(
    impl[K: Weakrefable + ?Sized, V: Weakrefable + ?Sized] WeakKeyValueMap<K, V>,
    (Arc<K>, Arc<V>),
    debug_map
);
collect_from!(
    impl[K: Weakrefable + Hash + Eq + ?Sized, V: Weakrefable + ?Sized] WeakKeyValueMap<K, V, S>,
    |map, (key, value): (Arc<K>, Arc<V>)| map.insert(&key, &value)
);
collect_from!(
    impl['a, K: Weakrefable + Hash + Eq + ?Sized, V: Weakrefable + ?Sized] WeakKeyValueMap<K, V, S>,
    |map, (key, value): (&'a Arc<K>, &'a Arc<V>)| map.insert(key, value)
);
