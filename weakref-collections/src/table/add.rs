//! Inserting and changing values.

use weakref_core::seam::Registrar;

use super::retention::Retention;
use super::shard::Shard;
use super::{Houses, Table};
use crate::entries::{Bucket, Entries, WhichKey};
use crate::entry::{Entry, Half, Incoming, NewKey, Owned, Probe, Removed, owned};
use crate::flavour::Fits;
use crate::load::Verdict;
use crate::removal::{Age, RemovalCause};
use crate::unwind::{after_dropping, found_or};

/// A value, the time, and a place outside the lock for the entry that it replaces.
type Arrival<'a, 'v, F, K, V> = (&'a mut Incoming<'v, F, V>, u64, &'a mut Option<Removed<F, K, V>>);

impl<F: Houses<K, V, C>, K: Half<F>, V: Half<F>, C: Retention<F, K, V>> Table<F, K, V, C> {
    /// Stores a value in place of the key's entry, if it has one, and leaves the live one in `replaced`.
    pub(super) fn put<'a>(
        &self,
        (entries, found): (&mut Entries<F, K, V>, Option<Bucket>),
        (key, which_key): (&mut impl NewKey<'a, F, K>, WhichKey),
        (value, now, replaced): Arrival<'_, '_, F, K, V>,
        registrar: &mut Registrar<'_, F>,
    ) -> Bucket {
        if let Some(bucket) = found {
            // It may have expired while a loader ran.
            let age = self.retention.age(&entries.at(bucket).value, now);
            self.retention
                .leave(entries.at(bucket), if age == Age::Idle { Age::Fresh } else { age });
            *replaced = entries.overwrite(bucket, key, value, which_key, registrar);
            if let Some(replaced) = replaced {
                (age == Age::Expired).then(|| replaced.cause = RemovalCause::Expired);
                return bucket;
            }
            drop(entries.take_out(bucket, None, RemovalCause::Died, registrar));
        }
        entries.evict_dead_keys(key.hash(), registrar);
        entries.add(key.hash(), key.supply(), value, registrar)
    }

    /// Like `put`, for a value that overtakes the key's loads.
    #[inline(never)]
    fn overtake<'a>(
        &self,
        (Shard { entries, loads }, found): (&mut Shard<F, K, V>, Option<Bucket>),
        (key, which_key): (&mut impl NewKey<'a, F, K>, WhichKey),
        arrival: Arrival<'_, '_, F, K, V>,
        registrar: &mut Registrar<'_, F>,
    ) -> Bucket {
        let lease = arrival.0.strong.filter(|_| loads.is_exclusive()).and_then(V::lease);
        loads.edit_for(Some(key.hash()), |loads| {
            lease.into_iter().for_each(|lease| loads.lease(key, None, lease, registrar));
            loads.disown(key, Verdict::Overtaken, registrar);
        });
        let bucket = self.put((entries, found), (key, which_key), arrival, registrar);
        loads.edit_for(None, |it| it.announce_value(key.hash(), 0, || None, 0));
        bucket
    }

    /// Stores the value, unless the key has one in which `read` finds something. It gives that.
    #[inline(always)]
    fn insert_unless<'a: 'v, 'v, R>(
        &self,
        (key, which_key): (&mut impl NewKey<'a, F, K>, WhichKey),
        value: &mut Incoming<'v, F, V>,
        replaced: &mut Option<Removed<F, K, V>>,
        read: impl FnOnce(&Entry<K, V>, u64) -> Option<R>,
    ) -> Option<R> {
        value.key_slot = key.slot();
        let (hash, now, mut present) = (key.hash(), self.freshen(key), None);
        let mut admission = C::Admission::default();
        let stored = self.shards().write(hash.key_notice(), |shard, registrar| {
            let Shard { entries, loads } = shard;
            let is_new =
                loads.is_clear(hash, None) && (!entries.is_full() || entries.make_room_for(hash));
            let mut bucket = None;
            if is_new {
                bucket = entries.try_add(hash, || Some(key.supply()), value, registrar);
            }
            if bucket.is_none() {
                let (found, registrar) = (entries.find(key), &mut registrar.reborrow());
                present = found.and_then(|bucket| read(entries.at(bucket), now));
                let (key, arrival) = ((key, which_key), (&mut *value, now, replaced));
                bucket = present
                    .is_none()
                    .then(|| self.overtake((shard, found), key, arrival, registrar));
            }
            let (bucket, strong) = bucket.zip(value.strong).filter(|_| V::MAY_OWN)?;
            let token = shard.entries.at(bucket).token;
            C::admit(self, shard, (bucket, strong, now), &mut admission);
            Some((token, strong, now))
        });
        stored.inspect(|&stored| C::settle(self, stored, &mut admission));
        present
    }

    /// Gives the live entry that was replaced.
    #[inline(always)]
    pub(crate) fn insert<'a>(
        &self,
        mut key: impl NewKey<'a, F, K>,
        mut value: Incoming<'a, F, V>,
        which_key: WhichKey,
    ) -> Option<Removed<F, K, V>> {
        let mut replaced = None;
        self.insert_unless((&mut key, which_key), &mut value, &mut replaced, |_, _| None::<()>);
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
        self.insert_unless((key, WhichKey::First), &mut value, &mut None, read).is_none()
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
        let mut incoming = V::incoming(&value);
        let read = |entry: &_, now| Some((self.found(entry, now, Age::Idle)?, now));
        let found = self.insert_unless((&mut key, WhichKey::First), &mut incoming, &mut None, read);
        let found = found.map(|(found, now)| self.hand_out(found, now));
        drop(incoming);
        after_dropping(key, found_or(found, value))
    }
}

impl<F: Houses<K, Owned<T>>, K: Half<F>, T: Fits<F>> Table<F, K, Owned<T>> {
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
        let result = self.write(&mut probe, |shard, probe, _| {
            let bucket = shard.entries.find(probe)?;
            Some(change.take()?(&mut shard.entries.at_mut(bucket).value.0))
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
        let changed = self.write(&mut key, |Shard { entries, .. }, key, _| {
            entries.find(key).map(|bucket| change(&mut entries.at_mut(bucket).value.0))
        });
        if let Some(result) = changed {
            return after_dropping((key, make), result);
        }
        let mut made = owned(make());
        made.key_slot = key.slot();
        let result = self.shards().write(key.hash().key_notice(), |shard, registrar| {
            let (found, arrival) = (shard.entries.find(&mut key), (&mut made, 0, &mut None));
            let key = (&mut key, WhichKey::First);
            let bucket =
                found.unwrap_or_else(|| self.overtake((shard, None), key, arrival, registrar));
            change(&mut shard.entries.at_mut(bucket).value.0)
        });
        after_dropping((key, made), result)
    }
}
