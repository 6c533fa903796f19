//! Inserting and changing values.

use weakref_core::seam::{Pledge, Registrar};

use super::retention::Retention;
use super::shard::Shard;
use super::{Houses, Table};
use crate::entries::{Bucket, Entries, WhichKey};
use crate::entry::{Entry, Half, Incoming, NewKey, Owned, Probe, Removed, owned};
use crate::flavour::Fits;
use crate::load::Verdict;
use crate::removal::{Age, RemovalCause};
use crate::unwind::{after_dropping, found_or};

impl<F: Houses<K, V, C>, K: Half<F>, V: Half<F>, C: Retention<F, K, V>> Table<F, K, V, C> {
    /// Stores a value in place of the key's entry, if it has one, and gives the value that was alive.
    pub(super) fn put<'a>(
        &self,
        (entries, found): (&mut Entries<F, K, V>, Option<Bucket>),
        (key, keep): (&mut impl NewKey<'a, F, K>, WhichKey),
        (value, now): (&mut Incoming<'_, F, V>, u64),
        registrar: &mut Registrar<'_, F>,
    ) -> (Bucket, Option<Removed<F, K, V>>) {
        if let Some(bucket) = found {
            // It may have expired while a loader ran.
            let has_expired = self.retention.age(&entries.at(bucket).value, now) == Age::Expired;
            self.retention
                .leave(entries.at(bucket), if has_expired { Age::Expired } else { Age::Fresh });
            if let Some(mut replaced) = entries.overwrite(bucket, key, value, keep, registrar) {
                has_expired.then(|| replaced.cause = RemovalCause::Expired);
                return (bucket, Some(replaced));
            }
            drop(entries.take_out(bucket, None, RemovalCause::Died, registrar));
        }
        entries.evict_dead_keys(key.hash(), registrar);
        (entries.add(key.hash(), key.supply(), value, registrar), None)
    }

    /// Like `put`, for a value that overtakes the key's loads.
    #[inline(never)]
    fn overtake<'a>(
        &self,
        (Shard { entries, loads }, found): (&mut Shard<F, K, V>, Option<Bucket>),
        (key, keep): (&mut impl NewKey<'a, F, K>, WhichKey),
        (value, now): (&mut Incoming<'_, F, V>, u64),
        registrar: &mut Registrar<'_, F>,
    ) -> (Bucket, Option<Removed<F, K, V>>) {
        let lease = value.strong.filter(|_| loads.is_exclusive()).and_then(V::lease);
        loads.edit_for(Some(key.hash()), |loads| {
            lease.into_iter().for_each(|lease| loads.lease(key, None, lease, registrar));
            loads.disown(key, Verdict::Overtaken, registrar);
        });
        let (stored, mut no_pledge) =
            (self.put((entries, found), (key, keep), (value, now), registrar), Pledge::NONE);
        loads.announce_value(key.hash(), &mut no_pledge, (|| None, 0), registrar);
        stored
    }

    /// Stores the value, unless the key has one in which `read` finds something. It gives that.
    #[inline(always)]
    fn insert_unless<'a: 'v, 'v, R>(
        &self,
        (key, keep): (&mut impl NewKey<'a, F, K>, WhichKey),
        value: &mut Incoming<'v, F, V>,
        replaced: &mut Option<Removed<F, K, V>>,
        read: impl FnOnce(&Entry<K, V>, u64) -> Option<R>,
    ) -> Option<R> {
        value.key_slot = key.slot();
        let (hash, now, mut stored) = (key.hash(), self.freshen(key.hash()), None);
        let mut admission = C::Admission::default();
        let present = self.shards().write(hash.key_notice(), |shard, registrar| {
            let Shard { entries, loads } = shard;
            let has_room =
                loads.is_clear(hash) && (!entries.is_full() || entries.make_room_for(hash));
            let bucket = match has_room
                .then(|| entries.try_add(hash, || Some(key.supply()), value, registrar))
            {
                Some(Some(bucket)) => bucket,
                _ => {
                    let found = entries.find(key);
                    if let present @ Some(_) =
                        found.and_then(|bucket| read(entries.at(bucket), now))
                    {
                        return present;
                    }
                    let bucket;
                    (bucket, *replaced) = self.overtake(
                        (shard, found),
                        (key, keep),
                        (value, now),
                        &mut registrar.reborrow(),
                    );
                    bucket
                }
            };
            if let Some(strong) = value.strong.filter(|_| V::MAY_OWN) {
                stored = Some((shard.entries.at(bucket).token, strong));
                C::admit(self, shard, (bucket, strong), now, &mut admission);
            }
            None
        });
        stored.inspect(|&entry| C::settle(self, &mut admission, entry, now));
        present
    }

    /// Gives the live entry that was replaced.
    #[inline(always)]
    pub(crate) fn insert<'a>(
        &self,
        mut key: impl NewKey<'a, F, K>,
        mut value: Incoming<'a, F, V>,
        keep: WhichKey,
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
            let bucket = shard.entries.find(&mut key).unwrap_or_else(|| {
                self.overtake((shard, None), (&mut key, WhichKey::First), (&mut made, 0), registrar)
                    .0
            });
            change(&mut shard.entries.at_mut(bucket).value.0)
        });
        after_dropping((key, made), result)
    }
}
