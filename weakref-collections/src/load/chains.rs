//! Where the records are kept. Those of one key form a chain, in the order in which they began.
//!
//! A record's id is the notice that ends it, and has the key's hash bits, as an entry's token does. Only the
//! *head* of a chain, which is its latest record, is filed under those bits. The others are filed under their
//! ids, so that no search passes them, however many a key has.

use hashbrown::HashTable;
use weakref_core::seam::{is_sparse, mix};

use super::queue::WaitQueue;
use super::{BatchId, Verdict};
use crate::entry::{Probe, Token};
use crate::flavour::Flavour;

/// No record has this id.
pub(super) const NO_ID: u64 = 0;

pub(super) enum State<K, V> {
    Load(K, Verdict),
    /// A value of an exclusive map that has yet to be destroyed, whatever has become of its entry.
    Lease(K, V),
    /// Only a queue: of a load that is ending, or behind a caller that is to take over.
    Waiters,
}

impl<K, V> State<K, V> {
    pub(super) fn into_key(self) -> Option<K> {
        if let Self::Load(key, _) | Self::Lease(key, _) = self { Some(key) } else { None }
    }
}

pub(super) struct Record<F: Flavour, K, V> {
    pub(super) id: u64,
    pub(super) state: State<K, V>,
    pub(super) queue: WaitQueue<F>,
    pub(super) batch: BatchId,
    pub(super) is_reload: bool,
    pub(super) earlier: u64,
    later: u64,
    is_head: bool,
}

impl<F: Flavour, K, V> Record<F, K, V> {
    /// The head of a chain of one.
    pub(super) fn new(id: u64, state: State<K, V>) -> Self {
        let (queue, batch, is_reload) = Default::default();
        Self { id, state, queue, batch, is_reload, earlier: NO_ID, later: NO_ID, is_head: true }
    }

    pub(super) fn key(&self) -> Option<&K> {
        match &self.state {
            State::Load(key, _) | State::Lease(key, _) => Some(key),
            State::Waiters => None,
        }
    }

    pub(super) fn is_to_be_stored(&self) -> bool {
        matches!(self.state, State::Load(_, Verdict::Store))
    }

    fn table_hash(&self) -> u64 {
        if self.is_head { Token::of_notice(self.id).table_hash() } else { mix(self.id) }
    }

    fn is_head_for(&self, hash: Token) -> bool {
        self.is_head && Token::of_notice(self.id).is_twin_of(hash)
    }
}

pub(super) struct Chains<F: Flavour, K, V>(HashTable<Record<F, K, V>>);

impl<F: Flavour, K, V> Chains<F, K, V> {
    pub(super) const fn new() -> Self {
        Self(HashTable::new())
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn shrink(&mut self) {
        if is_sparse(self.0.len(), self.0.capacity()) {
            self.0.shrink_to(self.0.len() * 2, Record::table_hash);
        }
    }

    pub(super) fn heads_for(&self, hash: Token) -> impl Iterator<Item = &Record<F, K, V>> {
        self.0.iter_hash(hash.table_hash()).filter(move |record| record.is_head_for(hash))
    }

    /// Whether a head other than this one has the hash.
    #[inline(always)]
    pub(super) fn has_head_for(&self, hash: Token, other_than: u64) -> bool {
        let is_it = |it: &Record<F, K, V>| it.is_head_for(hash) && it.id != other_than;
        !self.0.is_empty() && self.0.find(hash.table_hash(), is_it).is_some()
    }

    /// Takes out a load that is to be stored, is all of its chain and has no waiters.
    #[inline(always)]
    pub(super) fn take_lone(&mut self, id: u64) -> Option<K> {
        let found = self.0.find_entry(Token::of_notice(id).table_hash(), |it| it.id == id).ok()?;
        let record @ Record { queue, earlier, is_head, .. } = found.get();
        let is_lone = *is_head && *earlier == NO_ID && record.is_to_be_stored() && queue.is_empty();
        is_lone.then(|| found.remove().0.state.into_key())?
    }

    /// The id of the head of the key's chain.
    pub(super) fn head(&self, probe: &mut impl Probe<K>) -> Option<u64> {
        let mut heads = self.heads_for(probe.hash());
        heads.find(|head| head.key().is_some_and(|key| probe.matches(key))).map(|head| head.id)
    }

    fn index_of(&self, id: u64) -> Option<usize> {
        let find = |hash| self.0.find_bucket_index(hash, |record| record.id == id);
        find(Token::of_notice(id).table_hash()).or_else(|| find(mix(id)))
    }

    pub(super) fn get(&self, id: u64) -> Option<&Record<F, K, V>> {
        self.0.get_bucket(self.index_of(id)?)
    }

    pub(super) fn get_mut(&mut self, id: u64) -> Option<&mut Record<F, K, V>> {
        self.0.get_bucket_mut(self.index_of(id)?)
    }

    /// Files a record as it is.
    #[inline(always)]
    pub(super) fn put(&mut self, record: Record<F, K, V>) {
        self.0.insert_unique(record.table_hash(), record, Record::table_hash);
    }

    pub(super) fn take(&mut self, id: u64) -> Option<Record<F, K, V>> {
        Some(self.0.get_bucket_entry(self.index_of(id)?).ok()?.remove().0)
    }

    pub(super) fn take_all(&mut self) -> impl Iterator<Item = Record<F, K, V>> {
        self.0.drain()
    }

    /// Makes these two neighbours. With no later one, the earlier is the head.
    fn link(&mut self, earlier: u64, later: u64) {
        if let Some(record) = self.take(earlier) {
            self.put(Record { later, is_head: later == NO_ID, ..record });
        }
        if let Some(record) = self.get_mut(later) {
            record.earlier = earlier;
        }
    }

    /// Adds a record between two neighbours, either of which may be missing.
    pub(super) fn insert(&mut self, earlier: u64, record: Record<F, K, V>, later: u64) {
        let id = record.id;
        self.put(record);
        self.link(earlier, id);
        self.link(id, later);
    }

    /// Takes a record out of its chain. It also tells whether it had a later one.
    pub(super) fn unlink(&mut self, id: u64) -> Option<(Record<F, K, V>, bool)> {
        let record = self.take(id)?;
        let (earlier, later) = (record.earlier, record.later);
        self.link(earlier, later);
        Some((record, later != NO_ID))
    }

    /// Files a record where only its id finds it. It keeps that id in use until its notice.
    pub(super) fn put_aside(&mut self, record: Record<F, K, V>) {
        self.put(Record { earlier: NO_ID, later: NO_ID, is_head: false, ..record });
    }
}
