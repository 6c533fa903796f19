//! Removing the entries that pass a test.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::iter::{Walk, copy_halves};
use super::retention::{Reach, Retention};
use super::shard::Shard;
use super::{Houses, Table};
use crate::entries::Test;
use crate::entry::{Half, Owned, Probe, Removed, Token};
use crate::flavour::Fits;
use crate::unwind::after_dropping;

/// Notes whether an entry leaves, or its owned value changes, while no lock is held.
struct Watch<'a, F: Houses<K, V, C>, K: Half<F>, V: Half<F>, C: Retention<F, K, V>> {
    table: &'a Table<F, K, V, C>,
    test: Option<Test>,
}

impl<F: Houses<K, V, C>, K: Half<F>, V: Half<F>, C: Retention<F, K, V>> Watch<'_, F, K, V, C> {
    fn start(&mut self, shard: &mut Shard<F, K, V>, token: Token) {
        static CALLS: AtomicU64 = AtomicU64::new(0);

        let test = Test { token, call: CALLS.fetch_add(1, Relaxed) };
        shard.entries.extras.start_test(*self.test.insert(test));
    }

    /// Removes the entry, unless it is not the one that was watched or has another value than `copy`.
    fn remove(&mut self, copy: &V::Strong) -> Option<Removed<F, K, V>> {
        self.table.tidy(Reach::Entry(Some(self.test?.token)));
        let Test { token, call, .. } = self.test.take()?;
        // An entry that is no longer there has ended its watch.
        self.table.remove_at(token, |shard, bucket| {
            shard.entries.extras.end_test(call) && shard.entries.at(bucket).value.is_source_of(copy)
        })
    }
}

impl<F: Houses<K, V, C>, K: Half<F>, V: Half<F>, C: Retention<F, K, V>> Drop
    for Watch<'_, F, K, V, C>
{
    fn drop(&mut self) {
        if let Some(Test { token, call, .. }) = self.test {
            self.table.shards().write(token.key_notice(), |it, _| it.entries.extras.end_test(call));
        }
    }
}

impl<F: Houses<K, V, C>, K: Half<F>, V: Half<F, Strong: Clone>, C: Retention<F, K, V>>
    Table<F, K, V, C>
{
    /// Removes the key's value if `test`, which gets a copy with no lock held, says so and the
    /// value has not changed meanwhile.
    pub(crate) fn remove_if(
        &self,
        mut probe: impl Probe<K>,
        test: impl FnOnce(&V::Strong) -> bool,
    ) -> Option<Removed<F, K, V>> {
        let mut watch = Watch { table: self, test: None };
        let copy = self.write(&mut probe, |shard, probe, _| {
            let entry = shard.entries.get(probe)?;
            let (token, copy) = (entry.token, entry.value.copy()?);
            // A weak value that is stored again is still the one that the test saw.
            (!V::IS_WEAK).then(|| watch.start(shard, token));
            Some(copy)
        })?;
        let removed = test(&copy).then(|| match V::IS_WEAK {
            true => self.remove_when(&mut probe, |value| value.is_source_of(&copy)),
            false => watch.remove(&copy),
        });
        after_dropping((watch, copy, probe), removed.flatten())
    }
}

impl<
    F: Houses<K, V, C>,
    K: Half<F, Strong: Clone>,
    V: Half<F, Strong: Clone>,
    C: Retention<F, K, V>,
> Table<F, K, V, C>
{
    /// Removes the entry if its copy passes `test`, which runs with no lock held, and gives the copy.
    fn extract_copy(
        &self,
        token: Token,
        test: impl FnOnce(&K::Strong, &V::Strong) -> bool,
    ) -> Option<(K::Strong, V::Strong)> {
        // An owned key cannot be recognized later, and a twin may have been given its token by then.
        let mut watch = Watch { table: self, test: None };
        let (key, value) = match K::IS_WEAK {
            true => self.visit(token.into(), copy_halves)?,
            false => self.shards().write(token.key_notice(), |shard, _| {
                copy_halves(shard.entries.get_by_token(token)?)
                    .inspect(|_| watch.start(shard, token))
            })?,
        };
        let (key, value) = key.zip(value).filter(|(key, value)| test(key, value))?;
        match K::IS_WEAK {
            true => self.remove_at(token, |shard, bucket| {
                let entry = shard.entries.at(bucket);
                entry.key.is_source_of(&key) && entry.value.is_source_of(&value)
            }),
            false => watch.remove(&value),
        }?;
        Some((key, value))
    }

    /// Removes and yields the entries whose copies pass `test`, which runs with no lock held.
    pub(crate) fn extract_copies<Test: FnMut(&K::Strong, &V::Strong) -> bool>(
        &self,
        test: Test,
    ) -> Walk<'_, F, (K::Strong, V::Strong), Test> {
        self.walk(test, |table, at, test| Self::at(table, at).extract_copy(at.token, test))
    }

    /// Like `extract_copies`, for a set.
    pub(crate) fn extract_keys<Test: FnMut(&K::Strong) -> bool>(
        &self,
        test: Test,
    ) -> Walk<'_, F, K::Strong, Test> {
        self.walk(test, |table, at, test| {
            Some(Self::at(table, at).extract_copy(at.token, |key, _| test(key))?.0)
        })
    }
}

impl<F: Houses<K, Owned<T>>, K: Half<F, Strong: Clone>, T: Fits<F>> Table<F, K, Owned<T>> {
    /// Removes the entry if it passes `test`, which runs under the lock.
    fn extract_in_place(
        &self,
        token: Token,
        test: impl FnOnce(&K::Strong, &mut T) -> bool,
    ) -> Option<Removed<F, K, Owned<T>>> {
        let mut held = None;
        let removed = self.remove_at(token, |shard, bucket| {
            let entry = shard.entries.at_mut(bucket);
            entry.key.copy().is_some_and(|key| test(held.insert(key), &mut entry.value.0))
        });
        after_dropping(held, removed)
    }

    /// Removes and yields the entries that pass `test`, which runs under the lock.
    pub(crate) fn extract_values<Test: FnMut(&K::Strong, &mut T) -> bool>(
        &self,
        test: Test,
    ) -> Walk<'_, F, (K::Strong, T), Test> {
        self.walk(test, |table, at, test| {
            Self::at(table, at).extract_in_place(at.token, test)?.into_entry()
        })
    }

    pub(crate) fn remove_values(&self, test: impl FnMut(&K::Strong, &mut T) -> bool) {
        self.walk(test, |table, at, test| Self::at(table, at).extract_in_place(at.token, test))
            .for_each(drop);
    }
}
