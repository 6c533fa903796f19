//! The entries under one lock. Nothing here locks, and nothing here drops what is the user's.
//!
//! Every entry is visible, and a key has at most one. A weak half may be dead.

mod add;
mod extras;
mod origin;
mod remove;
mod room;
mod walk;

use std::sync::atomic::AtomicU32;

use hashbrown::HashTable;

pub(crate) use self::add::WhichKey;
use self::extras::Extras;
pub(crate) use self::extras::Test;
use self::origin::Origin;
pub(crate) use self::room::share_of;
pub(crate) use self::walk::Bookmark;
use crate::entry::{Entry, Half, Listener, Probe, Token};
use crate::flavour::Flavour;

const IN_USE: &str = "the bucket was found under this lock";

/// Where an entry is, until one is added or removed.
#[derive(Clone, Copy)]
pub struct Bucket(usize);

#[repr(C)]
pub struct Entries<F: Flavour, K, V> {
    pub(crate) extras: Extras,
    pub(crate) listener: Option<F::Shared<Listener<F, K, V>>>,
    /// The number of entries that it keeps room for, however few it has.
    reserved: u32,
    /// Where the search for a free twin number, or for a first entry, goes on from.
    cursor: AtomicU32,
    origin: Origin,
    table: HashTable<Entry<K, V>>,
}

impl<F: Flavour, K: Half<F>, V: Half<F>> Entries<F, K, V> {
    /// Whether a half can die with no notice.
    pub(crate) const IS_SWEPT: bool = K::IS_WEAK != K::IS_EAGER || V::IS_WEAK != V::IS_EAGER;

    #[inline]
    pub(crate) fn with_capacity(capacity: usize) -> Self {
        Self {
            table: HashTable::with_capacity(capacity),
            extras: Extras::NONE,
            listener: None,
            reserved: 0,
            cursor: AtomicU32::new(0),
            origin: Origin::UNKNOWN,
        }
    }

    /// The dead included.
    pub(crate) fn size(&self) -> usize {
        self.table.len()
    }

    pub(crate) fn len(&self) -> usize {
        if Self::IS_SWEPT { self.iter().filter(|it| it.is_alive()).count() } else { self.size() }
    }

    pub(crate) fn is_empty(&self) -> bool {
        if Self::IS_SWEPT { !self.iter().any(Entry::is_alive) } else { self.size() == 0 }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Entry<K, V>> {
        self.table.iter()
    }

    pub(crate) fn twins(&self, hash: Token) -> impl Iterator<Item = Bucket> {
        let buckets = self.table.iter_hash_buckets(hash.table_hash()).map(Bucket);
        buckets.filter(move |&bucket| self.at(bucket).token.is_twin_of(hash))
    }

    pub(crate) fn at(&self, bucket: Bucket) -> &Entry<K, V> {
        self.table.get_bucket(bucket.0).expect(IN_USE)
    }

    /// Counts as a change of an owned value. A weak one is told apart by its address.
    #[inline]
    pub(crate) fn at_mut(&mut self, bucket: Bucket) -> &mut Entry<K, V> {
        let entry = self.table.get_bucket_mut(bucket.0).expect(IN_USE);
        (!V::IS_WEAK).then(|| self.extras.void_tests(entry.token));
        entry
    }

    #[inline(always)]
    fn answers(entry: &Entry<K, V>, probe: &mut impl Probe<K>) -> bool {
        entry.token.is_twin_of(probe.hash()) && probe.matches(&entry.key)
    }

    #[inline(always)]
    pub(crate) fn get(&self, probe: &mut impl Probe<K>) -> Option<&Entry<K, V>> {
        self.origin.prefetch(&self.table, probe.hash().table_hash());
        self.table.find(probe.hash().table_hash(), |entry| Self::answers(entry, probe))
    }

    #[inline]
    pub(crate) fn find(&self, probe: &mut impl Probe<K>) -> Option<Bucket> {
        let hash = probe.hash().table_hash();
        self.table.find_bucket_index(hash, |entry| Self::answers(entry, probe)).map(Bucket)
    }

    #[inline(never)]
    pub(crate) fn get_by_token(&self, token: Token) -> Option<&Entry<K, V>> {
        self.table.find(token.table_hash(), |entry| entry.token == token)
    }

    #[inline]
    pub(crate) fn find_by_token(&self, token: Token) -> Option<Bucket> {
        self.table.find_bucket_index(token.table_hash(), |entry| entry.token == token).map(Bucket)
    }
}
