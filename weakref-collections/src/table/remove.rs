//! Removing entries: one or all.

use std::collections::VecDeque;

use weakref_core::seam::Registrar;

use super::keeper::{Keeper, Reach};
use super::part::Part;
use super::{Houses, Table, each_part};
use crate::entry::{Drained, Half, Probe, Removed, Token};
use crate::load::Verdict;
use crate::removal::RemovalCause;
use crate::shard::Bucket;
use crate::unwind::after_dropping;

/// The removals of one hold of a lock. It is made before the lock is taken, so that none is missed.
pub(super) struct Batch<'a, F: Houses<K, V, C>, K: Half<F>, V: Half<F>, C: Keeper<F, K, V>> {
    table: &'a Table<F, K, V, C>,
    pub(super) removals: VecDeque<Removed<F, K, V>>,
}

impl<'a, F: Houses<K, V, C>, K: Half<F>, V: Half<F>, C: Keeper<F, K, V>> Batch<'a, F, K, V, C> {
    pub(super) fn new(table: &'a Table<F, K, V, C>) -> Self {
        Self { table, removals: VecDeque::new() }
    }

    fn hand_over(&mut self, mut each: impl FnMut(Removed<F, K, V>)) {
        // First, so that no listener or destructor finds an object that only we keep alive.
        self.removals.iter_mut().for_each(Removed::release_holds);
        while let Some(removed) = self.removals.pop_front() {
            each(self.table.let_go(removed));
        }
    }
}

impl<F: Houses<K, V, C>, K: Half<F>, V: Half<F>, C: Keeper<F, K, V>> Drop
    for Batch<'_, F, K, V, C>
{
    fn drop(&mut self) {
        self.hand_over(drop);
    }
}

impl<F: Houses<K, V, C>, K: Half<F>, V: Half<F>, C: Keeper<F, K, V>> Table<F, K, V, C> {
    /// Every live entry that leaves passes through here, so that a cache's hold leaves with it.
    #[inline]
    pub(super) fn let_go(&self, mut removed: Removed<F, K, V>) -> Removed<F, K, V> {
        if let hold @ Some(_) = removed.value.as_ref().and_then(|value| self.keeper.leave(value)) {
            removed.value_hold = hold;
        }
        removed
    }

    #[inline]
    pub(super) fn write<P: Probe<K>, R>(
        &self,
        probe: &mut P,
        write: impl FnOnce(&mut Part<F, K, V>, &mut P, &mut Registrar<'_, F>) -> Option<R>,
    ) -> Option<R> {
        self.freshen(probe.hash());
        let cell = self.existing_cell()?;
        cell.write(probe.hash().key_notice(), |part, registrar| write(part, probe, registrar))
    }

    pub(crate) fn remove(&self, mut probe: impl Probe<K>) -> Option<Removed<F, K, V>> {
        let removed = self.remove_when(&mut probe, |_| true);
        after_dropping(probe, removed)
    }

    pub(super) fn remove_when(
        &self,
        probe: &mut impl Probe<K>,
        is_it: impl FnOnce(&V) -> bool,
    ) -> Option<Removed<F, K, V>> {
        let removed = self.write(probe, |part, probe, registrar| {
            let bucket = part.shard.find(probe).filter(|&it| is_it(&part.shard.at(it).value))?;
            Some(part.remove(bucket, registrar))
        });
        removed.map(|removed| self.let_go(removed))
    }

    pub(crate) fn invalidate(&self, mut probe: impl Probe<K>) -> Option<Removed<F, K, V>> {
        let removed = self.write(&mut probe, |part, probe, registrar| {
            let found = part.shard.find(probe);
            part.loads
                .edit_for(Some(probe.hash()), |it| it.disown(probe, Verdict::Disowned, registrar));
            let removed = part.retire(found?, RemovalCause::Removed, registrar);
            part.shard.shrink_if_sparse();
            Some(removed)
        });
        after_dropping(probe, removed.map(|removed| self.let_go(removed)))
    }

    /// Has `invalidate` called for each key that passes `test`, which runs with no lock held.
    pub(crate) fn invalidate_where(
        &self,
        mut test: impl FnMut(&K::Strong) -> bool,
        invalidate: impl Fn(&K::Strong) -> Option<Removed<F, K, V>>,
    ) where
        K::Strong: Clone,
    {
        // The loads first: one that ends meanwhile has become an entry.
        let mut loading = Vec::new();
        let mut note = |(_, key): (u64, &K)| loading.push(key.clone_half());
        self.write_each(
            |it, _| it.loads.edit_for(None, |it| it.storing().for_each(&mut note)),
            drop,
        );
        let loading =
            loading.into_iter().filter_map(|key| key.hold().map(|it| key.into_strong(it)));
        for key in loading.chain(self.keys()).filter(|key| test(key)) {
            drop(invalidate(&key));
        }
    }

    /// Removes the entry that has this token now, if it is alive and `condition` says so under the lock.
    pub(super) fn remove_at(
        &self,
        token: Token,
        condition: impl FnOnce(&mut Part<F, K, V>, Bucket) -> bool,
    ) -> Option<Removed<F, K, V>> {
        let removed = self.existing_cell()?.write(token.key_notice(), |part, registrar| {
            let bucket = part.shard.find_by_token(token)?;
            condition(part, bucket).then(|| part.remove(bucket, registrar))
        });
        removed.map(|removed| self.let_go(removed))
    }

    /// It discards the dead entries that it comes to, so that no later call passes them again.
    pub(crate) fn pop(&self) -> Option<(K::Strong, V::Strong)>
    where
        K::Strong: Clone,
    {
        let cell = self.existing_cell()?;
        let mut popped = None;
        each_part(|part| {
            while popped.is_none() {
                let (token, is_split) =
                    cell.write(part, |it, _| (it.shard.any_token(), cell.is_split()));
                let Some(token) = token else { return is_split };
                self.freshen(token);
                popped = self.remove_at(token, |_, _| true).and_then(Removed::into_entry);
            }
            false
        });
        popped
    }

    /// Removes or invalidates everything, and gives `each` the removals with no lock held.
    fn empty(&self, invalidate: bool, mut each: impl FnMut(Removed<F, K, V>)) {
        C::freshen(self, Reach::All);
        let Some(cell) = self.existing_cell() else { return };
        let mut batch = Batch::new(self);
        each_part(|token| {
            let is_split = cell.write(token, |part, registrar| {
                batch.removals.reserve(part.shard.size());
                for bucket in part.shard.buckets().collect::<Vec<_>>() {
                    batch.removals.push_back(match invalidate {
                        true => part.retire(bucket, RemovalCause::Removed, registrar),
                        false => part.take_out(bucket, None, RemovalCause::Removed, registrar),
                    });
                }
                if invalidate {
                    part.loads.edit_for(None, |loads| loads.disown_all(registrar));
                }
                part.shard.shrink_if_sparse();
                cell.is_split()
            });
            batch.hand_over(&mut each);
            is_split
        });
    }

    pub(crate) fn clear(&self) {
        self.empty(false, drop);
    }

    pub(crate) fn invalidate_all(&self) {
        self.empty(true, drop);
    }

    /// Empties the table now. The iterator skips the objects that die before their turn.
    pub(crate) fn drain<T: 'static>(&self, show: fn((K::Strong, V::Strong)) -> T) -> F::Items<T>
    where
        K::Strong: Clone,
    {
        let mut drained = Drained(VecDeque::new());
        self.empty(false, |removed| drained.push(removed));
        F::box_drained(drained, show)
    }
}
