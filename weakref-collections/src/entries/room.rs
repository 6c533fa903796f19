//! Growing, shrinking and splitting: everything that moves entries.

use std::mem;

use hashbrown::HashTable;
use weakref_core::seam::{SHARDS, shard_of};

use super::Entries;
use crate::entry::{Entry, Half, Token};
use crate::flavour::Flavour;

/// A table this small is kept, so that one entry coming and going does not allocate.
const KEPT_BUCKETS: usize = 8;

/// A shard's share of `count`, with a margin for uneven hashes.
pub(crate) fn share_of(count: usize) -> usize {
    let even = count.div_ceil(SHARDS);
    even + 4 * even.isqrt()
}

impl<F: Flavour, K: Half<F>, V: Half<F>> Entries<F, K, V> {
    pub(crate) fn is_full(&self) -> bool {
        self.table.len() == self.table.capacity()
    }

    fn resize(&mut self, resize: impl FnOnce(&mut HashTable<Entry<K, V>>)) {
        resize(&mut self.table);
        self.learn_origin();
    }

    fn learn_origin(&mut self) {
        if let Some((index, entry)) = self.table.iter_buckets().zip(&self.table).next() {
            self.origin.learn(index, entry);
        }
    }

    /// A swept shard leaves room for half as many again, which pays for its next sweep.
    pub(super) fn make_room(&mut self) {
        let mut wanted = 1;
        if Self::IS_SWEPT {
            self.sweep();
            self.shrink_if_sparse();
            wanted += self.size() / 2;
        }
        // The gaps that a full cache's evictions leave would otherwise double its table.
        let most = self.table.num_buckets() / 4 * 3;
        if V::MAY_OWN && self.is_full() && self.size() + wanted <= most {
            for entry in mem::replace(&mut self.table, HashTable::with_capacity(most)) {
                self.table.insert_unique(entry.table_hash(), entry, Entry::table_hash);
            }
        }
        self.resize(|table| table.reserve(wanted, Entry::table_hash));
    }

    /// Makes room, unless the key may be here already. Replacing a value must not grow the table.
    #[inline(never)]
    pub(crate) fn make_room_for(&mut self, hash: Token) -> bool {
        let is_new = self.table.find(hash.table_hash(), |it| it.token.is_twin_of(hash)).is_none();
        if is_new {
            self.make_room();
        }
        is_new
    }

    /// Keeps room for `additional` more entries from now on.
    pub(crate) fn reserve(&mut self, additional: usize) {
        self.resize(|table| {
            let reserved = table.try_reserve(additional, Entry::table_hash);
            reserved.expect("weakref: capacity overflow");
        });
        let wanted = u32::try_from(self.size() + additional).unwrap_or(u32::MAX);
        self.reserved = self.reserved.max(wanted);
    }

    pub(super) fn is_sparse(&self) -> bool {
        self.size() < self.table.num_buckets() / 8
    }

    #[inline]
    pub(crate) fn shrink_if_sparse(&mut self) {
        if self.is_sparse() {
            self.shrink();
        }
    }

    #[cold]
    fn shrink(&mut self) {
        let (buckets, reserved) = (self.table.num_buckets(), self.reserved as usize);
        if buckets > KEPT_BUCKETS && reserved < buckets / 8 {
            self.resize(|it| it.shrink_to(reserved.max(it.len() * 2), Entry::table_hash));
        }
    }

    pub(crate) fn shrink_to_fit(&mut self) {
        self.reserved = 0;
        self.resize(|table| table.shrink_to_fit(Entry::table_hash));
    }

    pub(crate) fn split(&mut self) -> Vec<Self> {
        let mut shards: Vec<Self> = (0..SHARDS).map(|_| Self::with_capacity(0)).collect();
        for (number, shard) in shards.iter_mut().enumerate() {
            shard.reserve(share_of(self.reserved as usize));
            shard.listener = self.listener.clone();
            shard.extras = self.extras.of_shard(number);
        }
        for entry in mem::take(&mut self.table) {
            let shard = &mut shards[shard_of(entry.token.key_notice())];
            shard.table.insert_unique(entry.table_hash(), entry, Entry::table_hash);
        }
        shards.iter_mut().for_each(Self::learn_origin);
        shards
    }
}
