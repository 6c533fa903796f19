//! Removing the entries that pass a test.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::iter::{Walk, copy_halves};
use super::part::Part;
use super::retention::Retention;
use super::{Houses, Table};
use crate::entry::{Half, Owned, Probe, Removed, Token};
use crate::flavour::Fits;
use crate::shard::Test;
use crate::unwind::after_dropping;

/// Notes whether an entry leaves, or its owned value changes, while no lock is held.
struct Watch<'a, F: Houses<K, V, C>, K: Half<F>, V: Half<F>, C: Retention<F, K, V>> {
    table: &'a Table<F, K, V, C>,
    test: Option<Test>,
}

impl<F: Houses<K, V, C>, K: Half<F>, V: Half<F>, C: Retention<F, K, V>> Watch<'_, F, K, V, C> {
    fn start(&mut self, part: &mut Part<F, K, V>, token: Token) {
        static CALLS: AtomicU64 = AtomicU64::new(0);

        let test = Test { token, call: CALLS.fetch_add(1, Relaxed) };
        part.shard.extras.start_test(*self.test.insert(test));
    }

    /// Removes the entry, unless it is not the one that was watched or has another value than `copy`.
    fn remove(&mut self, copy: &V::Strong) -> Option<Removed<F, K, V>> {
        self.table.freshen(self.test?.token);
        let Test { token, call, .. } = self.test.take()?;
        // An entry that is no longer there has ended its watch.
        self.table.remove_at(token, |part, bucket| {
            part.shard.extras.end_test(call) && part.shard.at(bucket).value.is_source_of(copy)
        })
    }
}

impl<F: Houses<K, V, C>, K: Half<F>, V: Half<F>, C: Retention<F, K, V>> Drop
    for Watch<'_, F, K, V, C>
{
    fn drop(&mut self) {
        if let Some(Test { token, call, .. }) = self.test {
            self.table.cell().write(token.key_notice(), |it, _| it.shard.extras.end_test(call));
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
        let copy = self.write(&mut probe, |part, probe, _| {
            let entry = part.shard.get(probe)?;
            let (token, copy) = (entry.token, entry.value.copy()?);
            // A weak value that is stored again is still the one that the test saw.
            (!V::IS_WEAK).then(|| watch.start(part, token));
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
            false => self.cell().write(token.key_notice(), |part, _| {
                copy_halves(part.shard.get_by_token(token)?).inspect(|_| watch.start(part, token))
            })?,
        };
        let (key, value) = key.zip(value).filter(|(key, value)| test(key, value))?;
        match K::IS_WEAK {
            true => self.remove_at(token, |part, bucket| {
                let entry = part.shard.at(bucket);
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
        let removed = self.remove_at(token, |part, bucket| {
            let entry = part.shard.at_mut(bucket);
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
