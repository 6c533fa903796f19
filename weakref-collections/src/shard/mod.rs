//! The entries under one lock. Nothing here locks, and nothing here drops what is the user's.
//!
//! An entry is *listed* if it is visible and has a value. One with no value reserves its key for a
//! load. A key has at most one visible entry.

mod add;
mod extras;
pub(crate) mod half;
pub(crate) mod line;
pub(crate) mod loads;
pub(crate) mod notices;
pub(crate) mod probe;
mod remove;
pub(crate) mod removed;
pub(crate) mod token;

use hashbrown::HashTable;

pub(crate) use self::add::{Keep, Search};
use self::extras::Extras;
use self::half::Half;
use self::probe::Probe;
use self::removed::Listener;
use self::token::{Label, Status, Token};
use crate::flavour::Flavour;

const IN_USE: &str = "the bucket was found under this lock";

struct Entry<K, V> {
    label: Label,
    key: K,
    value: Option<V>,
}

impl<K, V> Entry<K, V> {
    #[inline]
    fn table_hash(&self) -> u64 {
        self.label.token().table_hash()
    }

    #[inline]
    fn listed(&self) -> Option<(&K, &V)> {
        self.value
            .as_ref()
            .filter(|_| self.label.status() == Status::Visible)
            .map(|value| (&self.key, value))
    }
}

pub(crate) struct Listed<'a, K, V> {
    pub(crate) token: Token,
    pub(crate) key: &'a K,
    pub(crate) value: &'a V,
}

/// Where an entry is, until the shard next changes.
#[derive(Clone, Copy)]
pub(crate) struct Bucket(usize);

/// The two fields that writers change come first, where they share a cache line with the lock.
#[repr(C)]
pub(crate) struct Shard<F: Flavour, K, V> {
    entries: HashTable<Entry<K, V>>,
    /// How many of the entries are not listed.
    unlisted: usize,
    extras: Extras<F>,
    pub(crate) listener: Option<F::Shared<Listener<F, K, V>>>,
    /// The number of entries that it keeps room for, however few it has.
    reserved: usize,
    /// Where the search for a free twin number, or for an entry to pop, goes on from.
    cursor: u32,
    pub(crate) loads_exclusively: bool,
}

impl<F: Flavour, K: Half<F>, V: Half<F>> Shard<F, K, V> {
    #[inline]
    pub(crate) fn new() -> Self {
        Self {
            entries: HashTable::new(),
            unlisted: 0,
            extras: Extras::NONE,
            listener: None,
            reserved: 0,
            cursor: 0,
            loads_exclusively: false,
        }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.entries.len() - self.unlisted
    }

    #[inline]
    fn entry(&self, bucket: Bucket) -> &Entry<K, V> {
        self.entries.get_bucket(bucket.0).expect(IN_USE)
    }

    #[inline]
    fn entry_mut(&mut self, bucket: Bucket) -> &mut Entry<K, V> {
        self.entries.get_bucket_mut(bucket.0).expect(IN_USE)
    }

    #[inline]
    fn twin_where(&self, of: Token, mut is_it: impl FnMut(&Entry<K, V>) -> bool) -> Option<Bucket> {
        let is_it = |entry: &Entry<K, V>| entry.label.is_twin_of(of) && is_it(entry);
        self.entries.find_bucket_index(of.table_hash(), is_it).map(Bucket)
    }

    /// The listed entry with this key. A weak value may be dead.
    #[inline]
    pub(crate) fn get(&self, probe: &mut impl Probe<K>) -> Option<Listed<'_, K, V>> {
        let hash = probe.hash();
        let is_it = |entry: &Entry<K, V>| {
            entry.label.is_twin_of(hash)
                && entry.listed().is_some_and(|(key, _)| probe.matches(key))
        };
        let entry = self.entries.find(hash.table_hash(), is_it)?;
        Some(Listed { token: entry.label.token(), key: &entry.key, value: entry.value.as_ref()? })
    }

    #[inline]
    pub(crate) fn find(&self, probe: &mut impl Probe<K>) -> Option<Bucket> {
        self.twin_where(probe.hash(), |entry| {
            entry.listed().is_some_and(|(key, _)| probe.matches(key))
        })
    }

    /// The entry with this token, if it is listed. A weak half may be dead.
    #[inline]
    pub(crate) fn get_by_token(&self, token: Token) -> Option<(&K, &V)> {
        let entry =
            self.entries.find(token.table_hash(), |entry| entry.label.is_visible_as(token))?;
        Some((&entry.key, entry.value.as_ref()?))
    }

    /// The entry with this token, if it is listed and alive.
    pub(crate) fn find_live(&self, token: Token) -> Option<Bucket> {
        self.twin_where(token, |entry| entry.label.token() == token && Self::is_live(entry))
    }

    fn is_live(entry: &Entry<K, V>) -> bool {
        entry.listed().is_some_and(|(key, value)| key.is_alive() && value.is_alive())
    }

    /// Goes on from the last one found, so that popping every entry takes linear time.
    pub(crate) fn find_any_live(&mut self) -> Option<Bucket> {
        let buckets = self.entries.num_buckets();
        let mut indices = (0..buckets).map(|step| (self.cursor as usize + step) % buckets);
        let index =
            indices.find(|&index| self.entries.get_bucket(index).is_some_and(Self::is_live))?;
        self.cursor = index as u32;
        Some(Bucket(index))
    }

    #[inline]
    pub(crate) fn tokens(&self) -> impl Iterator<Item = Token> {
        self.entries
            .iter()
            .filter(|entry| entry.listed().is_some())
            .map(|entry| entry.label.token())
    }

    /// The entry must be listed.
    #[inline]
    pub(crate) fn at(&self, bucket: Bucket) -> Listed<'_, K, V> {
        let entry = self.entry(bucket);
        Listed {
            token: entry.label.token(),
            key: &entry.key,
            value: entry.value.as_ref().expect(IN_USE),
        }
    }

    #[inline]
    pub(crate) fn halves_mut(&mut self, bucket: Bucket) -> (&K, &mut V) {
        let entry = self.entries.get_bucket_mut(bucket.0).expect(IN_USE);
        self.extras.void_tests(entry.label.token());
        (&entry.key, entry.value.as_mut().expect(IN_USE))
    }

    /// Starts to note whether this entry changes, for the call with this number.
    pub(crate) fn start_test(&mut self, bucket: Bucket, call: u64) -> Token {
        let token = self.entry(bucket).label.token();
        self.extras.start_test(token, call);
        token
    }

    /// Whether the entry is unchanged since `start_test`.
    pub(crate) fn end_test(&mut self, call: u64) -> bool {
        self.extras.end_test(call)
    }
}
