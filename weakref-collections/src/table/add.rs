//! Inserting and changing values.

use weakref_core::seam::Registrar;

use super::keeper::Keeper;
use super::part::Part;
use super::{Houses, Table};
use crate::entry::{Entry, Half, Incoming, NewKey, Owned, Probe, Removed, owned};
use crate::flavour::Flavour;
use crate::load::{Duty, Verdict};
use crate::shard::{Bucket, Keep};
use crate::unwind::{after_dropping, found_or};

impl<F: Flavour, K: Half<F>, V: Half<F>> Part<F, K, V> {
    #[inline(always)]
    fn try_add<'a>(
        &mut self,
        key: &mut impl NewKey<'a, F, K>,
        value: &mut Incoming<'_, F, V>,
        registrar: &mut Registrar<'_, F>,
    ) -> bool {
        let (shard, hash) = (&mut self.shard, key.hash());
        self.loads.is_idle()
            && (!shard.is_full() || shard.make_room_for(hash))
            && shard.try_add(hash, || key.supply(), value, registrar).is_some()
    }

    /// Like `store`, for a value that overtakes the key's load.
    #[inline(never)]
    fn insert<'a>(
        &mut self,
        found: Option<Bucket>,
        key: &mut impl NewKey<'a, F, K>,
        value: &mut Incoming<'_, F, V>,
        keep: Keep,
        registrar: &mut Registrar<'_, F>,
    ) -> (Bucket, Option<Removed<F, K, V>>) {
        self.loads.edit_for(Some(key.hash()), |it| it.disown(key, Verdict::Overtaken, registrar));
        let stored = self.store(found, key, value, keep, registrar);
        let mut no_duty = Duty::NONE;
        self.loads.announce_value(key.hash(), &mut no_duty, || None, registrar);
        stored
    }
}

impl<F: Houses<K, V, C>, K: Half<F>, V: Half<F>, C: Keeper<F, K, V>> Table<F, K, V, C> {
    /// Runs the user's code that storing needs, before the lock is taken.
    #[inline(always)]
    fn prepare<'a: 'v, 'v>(&self, key: &impl NewKey<'a, F, K>, value: &mut Incoming<'v, F, V>) {
        (value.key_slot, value.stamp) = (key.slot(), self.freshen(key.hash()));
    }

    /// Stores the value, unless the key has one in which `read` finds something. It gives that.
    #[inline(always)]
    fn insert_unless<'a: 'v, 'v, R>(
        &self,
        (key, keep): (&mut impl NewKey<'a, F, K>, Keep),
        value: &mut Incoming<'v, F, V>,
        replaced: &mut Option<Removed<F, K, V>>,
        read: impl FnOnce(&Entry<K, V>, u64) -> Option<R>,
    ) -> Option<R> {
        self.prepare(key, value);
        let mut token = key.hash();
        let present = self.cell().write(token.key_notice(), |part, registrar| {
            if part.try_add(key, value, registrar) {
                return None;
            }
            let found = part.shard.find(key);
            let present = found.and_then(|bucket| read(part.shard.at(bucket), value.stamp));
            if present.is_none() {
                let (bucket, old) = part.insert(found, key, value, keep, &mut registrar.reborrow());
                (token, *replaced) = (part.shard.at(bucket).token, old);
            }
            present
        });
        if let Some(old) = replaced.take() {
            *replaced = Some(self.let_go(old));
        }
        value
            .strong
            .filter(|_| present.is_none())
            .inspect(|it| C::keep(self, token, it, value.stamp));
        present
    }

    /// Gives the live entry that was replaced.
    #[inline(always)]
    pub(crate) fn insert<'a>(
        &self,
        mut key: impl NewKey<'a, F, K>,
        mut value: Incoming<'a, F, V>,
        keep: Keep,
    ) -> Option<Removed<F, K, V>> {
        let mut replaced = None;
        self.insert_unless((&mut key, keep), &mut value, &mut replaced, |_, _| None::<()>);
        // As `after_dropping` does, but with no tuples, which would be copied through memory.
        drop(key);
        drop(value);
        replaced.filter(Removed::was_alive)
    }

    /// Tells whether it stored the value.
    pub(crate) fn insert_if_absent<'a>(
        &self,
        key: &mut impl NewKey<'a, F, K>,
        mut value: Incoming<'a, F, V>,
    ) -> bool {
        let read = |entry: &Entry<K, V>, _| entry.value.is_alive().then_some(());
        self.insert_unless((key, Keep::FirstKey), &mut value, &mut None, read).is_none()
    }

    /// The key's live value, or else `value`, which is then stored.
    #[inline]
    pub(crate) fn get_or_insert<'a>(
        &self,
        mut key: impl NewKey<'a, F, K>,
        value: V::Strong,
    ) -> V::Strong
    where
        V::Strong: Clone,
    {
        let (mut incoming, read) = (V::incoming(&value), |it: &_, now| self.found(it, now));
        let found = self.insert_unless((&mut key, Keep::FirstKey), &mut incoming, &mut None, read);
        let found = found.map(|found| self.hand_out(found, incoming.stamp));
        drop(incoming);
        after_dropping(key, found_or(found, value))
    }
}

impl<F: Houses<K, Owned<T>>, K: Half<F>, T: 'static> Table<F, K, Owned<T>> {
    #[inline]
    pub(crate) fn with<R>(&self, probe: impl Probe<K>, read: impl FnOnce(&T) -> R) -> Option<R> {
        let mut read = Some(read);
        let result = self.read(probe, |_, value| Some(read.take()?(&value.0)));
        after_dropping(read, result)
    }

    #[inline]
    pub(crate) fn with_mut<R>(
        &self,
        probe: impl Probe<K>,
        change: impl FnOnce(&mut T) -> R,
    ) -> Option<R> {
        let (mut probe, mut change) = (probe, Some(change));
        let result = self.write(&mut probe, |part, probe, _| {
            let bucket = part.shard.find(probe)?;
            Some(change.take()?(&mut part.shard.at_mut(bucket).value.0))
        });
        after_dropping((probe, change), result)
    }

    pub(crate) fn with_mut_or_insert_with<'a, R>(
        &self,
        mut key: impl NewKey<'a, F, K>,
        make: impl FnOnce() -> T,
        change: impl FnOnce(&mut T) -> R,
    ) -> R {
        let mut change = Some(change);
        let mut change = |value: &mut T| change.take().expect("a value is changed once")(value);
        let changed = self.write(&mut key, |Part { shard, .. }, key, _| {
            shard.find(key).map(|bucket| change(&mut shard.at_mut(bucket).value.0))
        });
        if let Some(result) = changed {
            return after_dropping((key, make), result);
        }
        let mut made = owned(make());
        self.prepare(&key, &mut made);
        let result = self.cell().write(key.hash().key_notice(), |part, registrar| {
            let bucket = part.shard.find(&mut key).unwrap_or_else(|| {
                part.insert(None, &mut key, &mut made, Keep::FirstKey, registrar).0
            });
            change(&mut part.shard.at_mut(bucket).value.0)
        });
        after_dropping((key, made), result)
    }
}
