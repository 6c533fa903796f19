//! The table's side of a cache's time limits.

use weakref_core::seam::token_in;

use super::keeper::{Keeper, Reach};
use super::remove::Batch;
use super::{Houses, Table};
use crate::entry::{Half, Token};
use crate::removal::RemovalCause;
use crate::shard::Scan;

impl<F: Houses<K, V, C>, K: Half<F>, V: Half<F>, C: Keeper<F, K, V>> Table<F, K, V, C> {
    pub(crate) fn expire(&self) {
        C::freshen(self, Reach::All);
    }

    /// Has the table note when each entry is stored.
    pub(crate) fn start_stamping(&mut self) {
        self.cell();
        self.write_each(|part, _| part.shard.start_stamping(), drop);
    }

    /// Runs `visit` under the lock, on the value and stamp of each entry with this hash.
    pub(crate) fn visit_twins(&self, hash: Token, mut visit: impl FnMut(&V, u64)) {
        let Some(cell) = self.existing_cell() else { return };
        cell.read(hash.key_notice(), |part| {
            for twin in part.shard.twins(hash) {
                visit(&part.shard.at(twin).value, part.shard.stamp(twin));
            }
        });
    }

    /// Invalidates the expired entries with this hash, but not their reloads. It counts the live ones.
    pub(crate) fn expire_twins(&self, hash: Token, now: u64, count: impl FnOnce(usize)) {
        let mut batch = Batch::new(self);
        self.cell().write(hash.key_notice(), |part, registrar| {
            let has_expired = |&twin: &_| self.keeper.has_expired(part.shard.stamp(twin), now);
            for twin in part.shard.twins(hash).filter(has_expired).collect::<Vec<_>>() {
                batch.removals.push_back(part.retire(twin, RemovalCause::Expired, registrar));
            }
            part.shard.shrink_if_sparse();
        });
        count(batch.removals.iter().filter(|removed| removed.was_alive()).count());
    }

    /// Gives `each` the token and stamp of every entry, with no lock held.
    pub(crate) fn each_stamp(&self, mut each: impl FnMut((Token, u64))) {
        self.write_each(
            |part, _| part.shard.stamps_by_token(),
            |it| it.into_iter().for_each(&mut each),
        );
    }

    /// Takes one step of a scan of this part. It also tells whether the table has other parts.
    pub(crate) fn scan(&self, part: usize, now: u64, buckets: usize) -> (Scan, bool) {
        let cell = self.cell();
        cell.write(token_in(part), |locked, _| (locked.shard.scan(now, buckets), cell.is_split()))
    }
}
