//! What the two weak-key maps share: everything but how a key is sought.

macro_rules! key_map {
    ($name:ident, $probe:ident, [$($key:tt)*]) => {
        basics!($name<K: ?Sized, V> where [K: Weakrefable, V: Send + Sync + 'static]);

        impl<K: $($key)* + ?Sized, V: Send + Sync + 'static, S: BuildHasher> $name<K, V, S> {
            /// A clone of the value for `key`.
            #[inline]
            pub fn get(&self, key: &K) -> Option<V>
            where
                V: Clone,
            {
                self.with(key, V::clone)
            }

            /// Whether `key` has an entry.
            pub fn contains_key(&self, key: &K) -> bool {
                self.with(key, |_| ()).is_some()
            }

            /// Runs `read` on the value for `key`, under a lock. Objects that it drops have their
            /// removals and callbacks put off until it returns.
            ///
            /// # Panics
            ///
            /// If `read` uses this map.
            #[inline]
            pub fn with<R>(&self, key: &K, read: impl FnOnce(&V) -> R) -> Option<R> {
                self.table.seek(&$probe::new(key), &self.hasher, |_, value| Some(read(&value.0)))
            }

            /// Like [`with`](Self::with), and lets `change` change the value.
            pub fn with_mut<R>(&self, key: &K, change: impl FnOnce(&mut V) -> R) -> Option<R> {
                let probe = $probe::new(key);
                let hash = probe.hash(&self.hasher);
                self.table.write(hash, |stored| probe.matches(stored), |value| change(&mut value.0))
            }

            /// Stores `value` for `key`, and gives the value that was there. An entry that exists
            /// keeps its first key.
            #[inline]
            pub fn insert(&self, key: &Arc<K>, value: V) -> Option<V> {
                self.store(key, value, Keep::FirstKey)
            }

            #[inline]
            fn store(&self, key: &Arc<K>, value: V, keep: Keep) -> Option<V> {
                let probe = $probe::new(&**key);
                let (hash, slots) = (probe.hash(&self.hasher), Slots::of_key(&**key));
                let entry = (Arc::downgrade(key), Owned(value));
                self.table.insert(hash, entry, slots, keep, |stored, _| probe.matches(stored))
            }

            /// Stores `value` unless `key` has an entry, and tells whether it did.
            pub fn insert_if_absent(&self, key: &Arc<K>, value: V) -> bool {
                self.store_if_absent(key, value, |_| ()).is_none()
            }

            /// A clone of the value for `key`, which is `value` if there was none. It waits for no
            /// loader.
            #[doc(alias = "setdefault")]
            pub fn get_or_insert(&self, key: &Arc<K>, value: V) -> V
            where
                V: Clone,
            {
                found_or(self.store_if_absent(key, value.clone(), V::clone), value)
            }

            fn store_if_absent<R>(&self, key: &Arc<K>, value: V, read: fn(&V) -> R) -> Option<R> {
                let probe = $probe::new(&**key);
                self.table.insert_if_absent(
                    probe.hash(&self.hasher),
                    (Arc::downgrade(key), Owned(value)),
                    Slots::of_key(&**key),
                    |stored, _| probe.matches(stored),
                    |value| Some(read(&value.0)),
                )
            }

            /// A clone of the value for `key`, which `load` makes if there is none. The rules are
            /// those of [`WeakValueMap::get_or_insert_with`](crate::WeakValueMap::get_or_insert_with).
            pub fn get_or_insert_with(&self, key: &Arc<K>, load: impl FnOnce() -> V) -> V
            where
                V: Clone,
            {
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
                load: impl FnOnce() -> Result<V, E>,
            ) -> Result<V, E>
            where
                V: Clone,
            {
                let probe = $probe::new(&**key);
                let same = |stored: &Weak<K>, _: &Weak<K>| probe.matches(stored);
                let read = |value: &Owned<V>| Some(value.0.clone());
                match self.table.find_or_reserve_weakly(&probe, &self.hasher, key, read) {
                    Outcome::Found(value) => after_dropping(load, Ok(value)),
                    Outcome::Load(duty) => {
                        let value = load()?;
                        let (stored, slots) = (Owned(value.clone()), Slots::of_key(&**key));
                        Ok(found_or(duty.loaded().fulfil(stored, slots, || (), same, read), value))
                    }
                }
            }

            /// Removes the entry for `key`, and gives its value.
            pub fn remove(&self, key: &K) -> Option<V> {
                let probe = $probe::new(key);
                self.table.remove(probe.hash(&self.hasher), |stored| probe.matches(stored))
            }
        }

        impl<K: Weakrefable + ?Sized, V: Send + Sync + 'static, S> $name<K, V, S> {
            /// Has `listener` called once for each entry that leaves, with its value and the cause.
            ///
            /// It runs on the thread that caused the removal, outside every lock, so it may use the
            /// map. Its panics go to the unraisable hook. It gets a clone where the value also goes
            /// to a caller, as from `remove`.
            #[must_use]
            pub fn with_listener(
                mut self,
                listener: impl Fn(V, RemovalCause) + Send + Sync + 'static,
            ) -> Self
            where
                V: Clone,
            {
                self.table.set_listener(Listener {
                    call: Box::new(move |_, value: Owned<V>, cause| listener(value.0, cause)),
                    copy_value: Owned::clone,
                });
                self
            }

            /// Iterates over the live entries.
            #[doc(alias = "items")]
            pub fn iter(&self) -> Iter<'_, (Arc<K>, V)>
            where
                V: Clone,
            {
                let copy = |key: &Weak<K>, value: &Owned<V>| (value.0.clone(), key.upgrade());
                self.table.iter(copy, |(value, key)| Some((key?, value)))
            }

            /// Iterates over the live keys.
            pub fn keys(&self) -> Iter<'_, Arc<K>> {
                self.table.keys()
            }

            /// Iterates over the live keys' shared refs.
            #[doc(alias("keyrefs", "iterkeyrefs"))]
            pub fn key_refs(&self) -> Iter<'_, Ref<K>> {
                self.table.key_refs()
            }

            /// Iterates over clones of the live entries' values.
            pub fn values(&self) -> Iter<'_, V>
            where
                V: Clone,
            {
                self.table.iter(|_, value| value.0.clone(), Some)
            }

            /// Removes some live entry and gives it.
            #[doc(alias = "popitem")]
            pub fn pop(&self) -> Option<(Arc<K>, V)> {
                self.table.pop(Weak::clone)
            }

            /// Removes the live entries for which `keep` is false. It runs under a lock, as the
            /// closure of [`with_mut`](Self::with_mut) does.
            pub fn retain(&self, mut keep: impl FnMut(&Arc<K>, &mut V) -> bool) {
                for stop in self.table.walk() {
                    let mut held = None;
                    stop.remove_if(|key, value| {
                        key.upgrade().is_some_and(|key| !keep(held.insert(key), &mut value.0))
                    });
                }
            }
        }

        /// The clone holds the same keys weakly. It has no listener.
        impl<K, V, S> Clone for $name<K, V, S>
        where
            K: $($key)* + ?Sized,
            V: Clone + Send + Sync + 'static,
            S: BuildHasher + Clone,
        {
            fn clone(&self) -> Self {
                let clone = Self::with_hasher(self.hasher.clone());
                clone.extend(self);
                clone
            }
        }

        /// Compares the live entries.
        impl<K, V, S> PartialEq for $name<K, V, S>
        where
            K: $($key)* + ?Sized,
            V: PartialEq + Clone + Send + Sync + 'static,
            S: BuildHasher,
        {
            fn eq(&self, other: &Self) -> bool {
                self.iter().all(|(key, value)| other.get(&key) == Some(value))
                    && other.keys().all(|key| self.contains_key(&key))
            }
        }

        impl<K, V, S> Eq for $name<K, V, S>
        where
            K: $($key)* + ?Sized,
            V: Eq + Clone + Send + Sync + 'static,
            S: BuildHasher,
        {
        }

        iterate_and_print!(
            impl[K: Weakrefable + ?Sized, V: Clone + Send + Sync + 'static] $name<K, V>,
            (Arc<K>, V),
            debug_map
        );
        collect_from!(
            impl[K: $($key)* + ?Sized, V: Send + Sync + 'static] $name<K, V, S>,
            |map, (key, value): (Arc<K>, V)| map.insert(&key, value)
        );
        collect_from!(
            impl['a, K: $($key)* + ?Sized, V: Send + Sync + 'static] $name<K, V, S>,
            |map, (key, value): (&'a Arc<K>, V)| map.insert(key, value)
        );
        collect_from!(
            impl['a, K: $($key)* + ?Sized, V: Clone + Send + Sync + 'static] $name<K, V, S>,
            |map, (key, value): (&'a Arc<K>, &'a V)| map.insert(key, value.clone())
        );
    };
}
pub(super) use key_map;
