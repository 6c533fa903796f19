//! Growing, shrinking and splitting: everything that moves entries.

use std::mem;

use hashbrown::HashTable;
use weakref_core::seam::{PARTS, part_of};

use super::Shard;
use crate::entry::{Entry, Half, Token};
use crate::flavour::Flavour;

/// A table this small is kept, so that one entry coming and going does not allocate.
const KEPT_BUCKETS: usize = 8;

/// A part's share of `count`, with a margin for uneven hashes.
pub(crate) fn share_of(count: usize) -> usize {
    let even = count.div_ceil(PARTS);
    even + 4 * even.isqrt()
}

impl<F: Flavour, K: Half<F>, V: Half<F>> Shard<F, K, V> {
    pub(crate) fn is_full(&self) -> bool {
        self.entries.len() == self.entries.capacity()
    }

    fn resize(&mut self, resize: impl FnOnce(&mut HashTable<Entry<K, V>>)) {
        resize(&mut self.entries);
        self.learn_origin();
    }

    fn learn_origin(&mut self) {
        if let Some((index, entry)) = self.entries.iter_buckets().zip(&self.entries).next() {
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
        let most = self.entries.num_buckets() / 4 * 3;
        if V::MAY_OWN && self.is_full() && self.size() + wanted <= most {
            for entry in mem::replace(&mut self.entries, HashTable::with_capacity(most)) {
                self.entries.insert_unique(entry.table_hash(), entry, Entry::table_hash);
            }
        }
        self.resize(|entries| entries.reserve(wanted, Entry::table_hash));
    }

    /// Makes room, unless the key may be here already. Replacing a value must not grow the table.
    #[inline(never)]
    pub(crate) fn make_room_for(&mut self, hash: Token) -> bool {
        let is_new = self.entries.find(hash.table_hash(), |it| it.token.is_twin_of(hash)).is_none();
        if is_new {
            self.make_room();
        }
        is_new
    }

    /// Keeps room for `additional` more entries from now on.
    pub(crate) fn reserve(&mut self, additional: usize) {
        self.resize(|entries| {
            let reserved = entries.try_reserve(additional, Entry::table_hash);
            reserved.expect("weakref: capacity overflow");
        });
        let wanted = u32::try_from(self.size() + additional).unwrap_or(u32::MAX);
        self.reserved = self.reserved.max(wanted);
    }

    #[inline]
    pub(super) fn is_sparse(&self) -> bool {
        self.size() < self.entries.num_buckets() / 8
    }

    #[inline]
    pub(crate) fn shrink_if_sparse(&mut self) {
        if self.is_sparse() {
            self.shrink();
        }
    }

    #[cold]
    fn shrink(&mut self) {
        let (buckets, reserved) = (self.entries.num_buckets(), self.reserved as usize);
        if buckets > KEPT_BUCKETS && reserved < buckets / 8 {
            self.resize(|it| it.shrink_to(reserved.max(it.len() * 2), Entry::table_hash));
        }
    }

    pub(crate) fn shrink_to_fit(&mut self) {
        self.reserved = 0;
        self.resize(|entries| entries.shrink_to_fit(Entry::table_hash));
    }

    pub(crate) fn split(&mut self) -> Vec<Self> {
        let mut parts: Vec<Self> = (0..PARTS).map(|_| Self::with_capacity(0)).collect();
        for (number, part) in parts.iter_mut().enumerate() {
            part.reserve(share_of(self.reserved as usize));
            part.listener = self.listener.clone();
            part.extras = self.extras.of_part(number);
        }
        for entry in mem::take(&mut self.entries) {
            let part = &mut parts[part_of(entry.token.key_notice())];
            part.entries.insert_unique(entry.table_hash(), entry, Entry::table_hash);
        }
        parts.iter_mut().for_each(Self::learn_origin);
        parts
    }
}
