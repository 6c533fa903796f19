//! Removing entries: one or all. Whatever removes a key also disowns that key's load or reload.

use std::collections::VecDeque;

use weakref_core::seam::Registrar;

use super::retention::{Reach, Retention};
use super::shard::Shard;
use super::{Houses, Table, each_shard};
use crate::entries::{Bucket, Entries};
use crate::entry::{Drained, Entry, Half, Probe, Removed, Token};
use crate::load::Verdict;
use crate::removal::{Age, RemovalCause};
use crate::unwind::after_dropping;

impl<F: Houses<K, V, C>, K: Half<F>, V: Half<F>, C: Retention<F, K, V>> Table<F, K, V, C> {
    /// Every entry that a caller removes passes through here, so that a cache's policy hears of it.
    #[inline]
    pub(super) fn take_out(
        &self,
        entries: &mut Entries<F, K, V>,
        bucket: Bucket,
        registrar: &mut Registrar<'_, F>,
    ) -> Removed<F, K, V> {
        V::MAY_OWN.then(|| self.retention.leave(entries.at(bucket), Age::Fresh));
        entries.take_out(bucket, None, RemovalCause::Removed, registrar)
    }

    /// Removes an entry that was chosen by its value or its place, and so leaves the load of a dead one alone.
    fn remove_chosen(
        &self,
        Shard { entries, loads }: &mut Shard<F, K, V>,
        bucket: Bucket,
        registrar: &mut Registrar<'_, F>,
    ) -> Removed<F, K, V> {
        let entry @ Entry { token, key, .. } = entries.at(bucket);
        loads.edit_for(Some(*token), |loads| {
            entry.is_alive().then(|| loads.disown_reload(*token, key, registrar));
        });
        let removed = self.take_out(entries, bucket, registrar);
        entries.shrink_if_sparse();
        removed
    }

    #[inline]
    pub(super) fn write<Seeker: Probe<K>, R>(
        &self,
        probe: &mut Seeker,
        write: impl FnOnce(&mut Shard<F, K, V>, &mut Seeker, &mut Registrar<'_, F>) -> Option<R>,
    ) -> Option<R> {
        self.freshen(probe);
        let shards = self.existing_shards()?;
        shards.write(probe.hash().key_notice(), |shard, registrar| write(shard, probe, registrar))
    }

    pub(crate) fn remove(&self, mut probe: impl Probe<K>) -> Option<Removed<F, K, V>> {
        let removed = self.write(&mut probe, |Shard { entries, loads }, probe, registrar| {
            let found = entries.find(probe);
            loads.edit_for(Some(probe.hash()), |it| it.disown(probe, Verdict::Disowned, registrar));
            let removed = self.take_out(entries, found?, registrar);
            entries.shrink_if_sparse();
            Some(removed)
        });
        after_dropping(probe, removed)
    }

    pub(super) fn remove_when(
        &self,
        probe: &mut impl Probe<K>,
        is_it: impl FnOnce(&V) -> bool,
    ) -> Option<Removed<F, K, V>> {
        self.write(probe, |shard, probe, registrar| {
            let bucket =
                shard.entries.find(probe).filter(|&it| is_it(&shard.entries.at(it).value))?;
            Some(self.remove_chosen(shard, bucket, registrar))
        })
    }

    /// Has `remove` called for each key that passes `test`, which runs with no lock held.
    pub(crate) fn remove_where(
        &self,
        mut test: impl FnMut(&K::Strong) -> bool,
        remove: impl Fn(&K::Strong) -> Option<Removed<F, K, V>>,
    ) where
        K::Strong: Clone,
    {
        // The loads first: one that ends meanwhile has become an entry.
        let mut loading = Vec::new();
        let mut note = |(_, key): (u64, &K)| loading.push(key.clone_half());
        self.write_each(|it, _| it.loads.edit(|it| it.storing().for_each(&mut note)), drop);
        let loading =
            loading.into_iter().filter_map(|key| key.hold().map(|it| key.into_strong(it)));
        for key in loading.chain(self.keys()).filter(|key| test(key)) {
            drop(remove(&key));
        }
    }

    /// Removes the entry that has this token now, if it is alive and `condition` says so under the lock.
    pub(super) fn remove_at(
        &self,
        token: Token,
        condition: impl FnOnce(&mut Shard<F, K, V>, Bucket) -> bool,
    ) -> Option<Removed<F, K, V>> {
        self.existing_shards()?.write(token.key_notice(), |shard, registrar| {
            let bucket = shard.entries.find_by_token(token)?;
            condition(shard, bucket).then(|| self.remove_chosen(shard, bucket, registrar))
        })
    }

    /// It discards the dead entries that it comes to, so that no later call passes them again.
    pub(crate) fn pop(&self) -> Option<(K::Strong, V::Strong)>
    where
        K::Strong: Clone,
    {
        let shards = self.existing_shards()?;
        let mut popped = None;
        each_shard(|shard| {
            while popped.is_none() {
                let (token, is_split) =
                    shards.write(shard, |it, _| (it.entries.any_token(), shards.is_split()));
                let Some(token) = token else { return is_split };
                self.tidy(Reach::Entry(Some(token)));
                popped = self.remove_at(token, |_, _| true).and_then(Removed::into_entry);
            }
            false
        });
        popped
    }

    /// Removes everything, and gives `each` the removals with no lock held.
    fn empty(&self, mut each: impl FnMut(Removed<F, K, V>)) {
        let now = self.tidy(Reach::Every);
        let Some(shards) = self.existing_shards() else { return };
        // Declared outside the lock, so that none is missed in a panic.
        let mut removals = VecDeque::new();
        let mut hand_over = |removals: &mut VecDeque<Removed<F, K, V>>| {
            // First, so that no listener or destructor finds an object that only we keep alive.
            removals.iter_mut().for_each(Removed::release_holds);
            removals.drain(..).for_each(&mut each);
        };
        each_shard(|shard| {
            let (mut tokens, is_exclusive) = (Vec::new(), self.is_exclusive());
            let is_split = shards.write(shard, |Shard { entries, loads }, registrar| {
                loads.edit_for(None, |loads| loads.disown_all(registrar));
                tokens.extend(entries.iter().map(|entry| entry.token));
                if !is_exclusive {
                    removals.reserve(tokens.len());
                    for token in tokens.drain(..) {
                        let bucket = entries.find_by_token(token);
                        removals.extend(bucket.map(|it| self.take_out(entries, it, registrar)));
                    }
                    entries.shrink_if_sparse();
                }
                shards.is_split()
            });
            hand_over(&mut removals);
            // One at a time, because a destructor may load a key whose old value we would be holding.
            for token in tokens {
                removals.extend(self.remove_at(token, |_, _| true));
                hand_over(&mut removals);
            }
            is_split
        });
        C::tidy(self, Reach::Due, now);
    }

    pub(crate) fn clear(&self) {
        self.empty(drop);
    }

    /// Empties the table now. The iterator skips the objects that die before their turn.
    pub(crate) fn drain<T: 'static>(&self, show: fn((K::Strong, V::Strong)) -> T) -> F::Items<T>
    where
        K::Strong: Clone,
    {
        let mut drained = Drained(VecDeque::new());
        self.empty(|removed| drained.push(removed));
        F::box_drained(drained, show)
    }
}
