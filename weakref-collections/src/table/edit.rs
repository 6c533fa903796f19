//! Changing a table, one key at a time or all at once.

use std::cell::RefCell;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use weakref_core::seam::Registrar;

use super::{Locks, Stores, Table};
use crate::shard::half::{Copied, Half, Incoming, Owned};
use crate::shard::probe::{NewKey, Probe};
use crate::shard::removed::{Drained, Removed};
use crate::shard::token::Token;
use crate::shard::{Keep, Shard};
use crate::unwind::{after_dropping, found_or};

impl<F: Stores<K, V>, K: Half<F>, V: Half<F>> Table<F, K, V> {
    /// Gives the live entry that was replaced.
    #[inline(always)]
    pub(crate) fn insert<'a>(
        &self,
        key: impl NewKey<'a, F, K>,
        value: Incoming<'_, F, V>,
        keep: Keep,
    ) -> Option<Removed<F, K, V>> {
        self.insert_and_locate(key, value, keep).1
    }

    #[inline(always)]
    pub(crate) fn insert_and_locate<'a>(
        &self,
        mut key: impl NewKey<'a, F, K>,
        mut value: Incoming<'_, F, V>,
        keep: Keep,
    ) -> (Token, Option<Removed<F, K, V>>) {
        let (slot, mut replaced) = (key.slot(), None);
        let token = self.cell().write(key.hash().key_notice(), |shard, registrar| {
            shard.insert((&mut key, slot), &mut value, keep, &mut replaced, registrar)
        });
        // As `after_dropping` does, but with no tuples, which would be copied through memory.
        drop(key);
        drop(value);
        (token, replaced)
    }

    /// Inserts unless the key has a value in which `read` finds something, and gives that.
    #[inline]
    pub(crate) fn insert_if_absent<'a, R>(
        &self,
        key: &mut impl NewKey<'a, F, K>,
        mut value: Incoming<'_, F, V>,
        read: impl FnOnce(&V) -> Option<R>,
    ) -> Option<R> {
        let slot = key.slot();
        let found = self.cell().write(key.hash().key_notice(), |shard, registrar| {
            let search = shard.add_or_search((key, slot), &mut value, registrar)?;
            let found = shard.listed(search).and_then(|bucket| read(shard.at(bucket).value));
            if found.is_none() {
                shard.add(search, (key, slot), &mut value, &mut registrar.reborrow());
            }
            found
        });
        after_dropping(value, found)
    }

    /// The key's live value, or else `value`, which is then stored.
    #[inline]
    pub(crate) fn get_or_insert<'a>(
        &self,
        mut key: impl NewKey<'a, F, K>,
        value: V::Strong,
    ) -> V::Strong
    where
        V: Copied<F>,
    {
        let found = self.insert_if_absent(&mut key, V::incoming(&value), V::copy);
        after_dropping(key, found_or(found, value))
    }

    #[inline]
    fn write<P: Probe<K>, R>(
        &self,
        mut probe: P,
        write: impl FnOnce(&mut Shard<F, K, V>, &mut P, &mut Registrar<'_, F>) -> Option<R>,
    ) -> Option<R> {
        let token = probe.hash().key_notice();
        let result = self
            .existing_cell()?
            .write(token, |shard, registrar| write(shard, &mut probe, registrar));
        after_dropping(probe, result)
    }

    pub(crate) fn remove(&self, probe: impl Probe<K>) -> Option<Removed<F, K, V>> {
        self.write(probe, |shard, probe, registrar| {
            Some(shard.evict(shard.find(probe)?, registrar))
        })
    }

    pub(crate) fn invalidate(&self, probe: impl Probe<K>) -> Option<Removed<F, K, V>> {
        self.write(probe, |shard, probe, registrar| {
            shard.invalidate(shard.search(probe), registrar)
        })
    }

    /// Removes the key's value if `test`, which gets a copy with no lock held, says so and the
    /// value has not changed meanwhile.
    pub(crate) fn remove_if(
        &self,
        mut probe: impl Probe<K>,
        test: impl FnOnce(&V::Strong) -> bool,
    ) -> Option<Removed<F, K, V>>
    where
        V: Copied<F>,
    {
        let cell = self.existing_cell()?;
        let mut watch = None;
        let (token, copy) = self.write(&mut probe, |shard, probe, _| {
            let bucket = shard.find(probe)?;
            let copy = shard.at(bucket).value.copy()?;
            let call = Watch::<F, K, V>::next_call();
            let token = shard.start_test(bucket, call);
            watch = Some(Watch { cell, token, call });
            Some((token, copy))
        })?;
        let call = watch.as_ref()?.call;
        let remove = |shard: &mut Shard<F, K, V>, registrar: &mut Registrar<'_, F>| {
            // A weak value that was stored again is still the one that the test saw.
            let is_unchanged = shard.end_test(call) || V::IS_WEAK;
            // By key, since a twin may have been given the token meanwhile.
            let bucket = shard.find(&mut probe).filter(|_| is_unchanged)?;
            shard.at(bucket).value.is_source_of(&copy).then(|| shard.evict(bucket, registrar))
        };
        let removed = test(&copy).then(|| cell.write(token.key_notice(), remove)).flatten();
        after_dropping((watch, copy, probe), removed)
    }

    pub(crate) fn pop(&self) -> Option<(K::Strong, V::Strong)>
    where
        K: Copied<F>,
    {
        let cell = self.existing_cell()?;
        let mut popped = None;
        super::each_shard(|token| {
            loop {
                let (removed, is_split) = cell.write(token, |shard, registrar| {
                    (
                        shard.find_any_live().map(|bucket| shard.evict(bucket, registrar)),
                        cell.is_split(),
                    )
                });
                let Some(removed) = removed else { return is_split };
                popped = removed.into_entry();
                if popped.is_some() {
                    return false;
                }
            }
        });
        popped
    }

    /// Removes or invalidates everything, and gives `each` the removals with no lock held.
    pub(crate) fn empty(&self, invalidate: bool, mut each: impl FnMut(Removed<F, K, V>)) {
        let removed = RefCell::new(Vec::new());
        self.write_each(
            |shard, registrar| shard.clear(invalidate, &mut removed.borrow_mut(), registrar),
            |()| removed.take().into_iter().for_each(&mut each),
        );
    }

    pub(crate) fn clear(&self) {
        self.empty(false, drop);
    }

    pub(crate) fn invalidate_all(&self) {
        self.empty(true, drop);
    }

    /// Empties the table now. The iterator holds the weak halves weakly, and skips those that die.
    pub(crate) fn drain(&self) -> impl Iterator<Item = (K::Strong, V::Strong)> + use<F, K, V>
    where
        K: Copied<F>,
    {
        let mut drained = Drained::new();
        self.empty(false, |removed| drained.push(removed));
        drained
    }
}

/// Has the shard note whether an entry changes during one call of `remove_if`.
struct Watch<'a, F: Stores<K, V>, K: Half<F>, V: Half<F>> {
    cell: &'a Locks<F, K, V>,
    token: Token,
    call: u64,
}

impl<F: Stores<K, V>, K: Half<F>, V: Half<F>> Watch<'_, F, K, V> {
    fn next_call() -> u64 {
        static CALLS: AtomicU64 = AtomicU64::new(0);
        CALLS.fetch_add(1, Relaxed)
    }
}

impl<F: Stores<K, V>, K: Half<F>, V: Half<F>> Drop for Watch<'_, F, K, V> {
    fn drop(&mut self) {
        self.cell.write(self.token.key_notice(), |shard, _| shard.end_test(self.call));
    }
}

impl<F: Stores<K, Owned<T>>, K: Half<F>, T: 'static> Table<F, K, Owned<T>> {
    #[inline]
    pub(crate) fn with<R>(&self, probe: impl Probe<K>, read: impl FnOnce(&T) -> R) -> Option<R> {
        let mut read = Some(read);
        let result = self.read(probe, |entry| Some(read.take()?(&entry.value.0)));
        after_dropping(read, result)
    }

    #[inline]
    pub(crate) fn with_mut<R>(
        &self,
        probe: impl Probe<K>,
        change: impl FnOnce(&mut T) -> R,
    ) -> Option<R> {
        let mut change = Some(change);
        let result = self.write(probe, |shard, probe, _| {
            let (_, value) = shard.halves_mut(shard.find(probe)?);
            Some(change.take()?(&mut value.0))
        });
        after_dropping(change, result)
    }

    /// Tells whether it stored the value.
    #[inline]
    pub(crate) fn add<'a>(&self, mut key: impl NewKey<'a, F, K>, value: T) -> bool {
        self.insert_if_absent(&mut key, Owned(value).into_incoming(), |_| Some(())).is_none()
    }

    pub(crate) fn with_mut_or_insert_with<'a, R>(
        &self,
        mut key: impl NewKey<'a, F, K>,
        make: impl FnOnce() -> T,
        change: impl FnOnce(&mut T) -> R,
    ) -> R {
        let mut change = Some(change);
        let mut change = |value: &mut T| change.take().expect("a value is changed once")(value);
        if let Some(result) = self.with_mut(&mut key, &mut change) {
            return after_dropping((key, make), result);
        }
        let (mut made, slot) = (Owned(make()).into_incoming(), key.slot());
        let result = self.cell().write(key.hash().key_notice(), |shard, registrar| {
            let search = shard.search(&mut key);
            let found = shard.listed(search);
            let bucket =
                found.unwrap_or_else(|| shard.add(search, (&mut key, slot), &mut made, registrar));
            change(&mut shard.halves_mut(bucket).1.0)
        });
        after_dropping((key, made), result)
    }
}
