//! The general form of a shard's loads: records, each with a line of waiters.
//!
//! A record's id is the notice that ends it. It has the key's hash bits, as an entry's token does.

use std::mem;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use hashbrown::HashTable;
use weakref_core::seam::{Registrar, is_sparse};

use super::line::{Duty, Line, News, tell};
use super::{Ended, Verdict};
use crate::entry::Entry;
use crate::entry::token::{FIRST_FREE_BIT, Token};
use crate::flavour::Flavour;
use crate::removal::RemovalCause;

const LOAD: u64 = 1 << FIRST_FREE_BIT;
/// Marks the line of those behind a waiter that has been woken to take over.
const BEHIND: u64 = LOAD << 1;

#[inline]
pub(super) fn first_load_id(hash: Token) -> u64 {
    hash.key_notice() | LOAD
}

fn table_hash(id: u64) -> u64 {
    Token::of_notice(id).table_hash()
}

pub(super) enum State<K, E> {
    Load(K, Verdict),
    /// An entry that has left its shard, and whose value has yet to be destroyed.
    OldValue(E, Option<RemovalCause>),
    /// Only a line: for a dead entry that is still in the shard, or for someone's duty.
    Waiters,
}

impl<K, V> State<K, Entry<K, V>> {
    fn as_ref(&self) -> State<&K, &Entry<K, V>> {
        match self {
            Self::Load(key, verdict) => State::Load(key, *verdict),
            Self::OldValue(entry, cause) => State::OldValue(entry, *cause),
            Self::Waiters => State::Waiters,
        }
    }

    pub(super) fn into_ended(self) -> Option<Ended<K, V>> {
        match self {
            Self::Load(key, _) => Some(Ended::Load(key)),
            Self::OldValue(entry, cause) => Some(Ended::OldValue(entry, cause)),
            Self::Waiters => None,
        }
    }
}

pub(super) type Record<F, K, V> = (u64, State<K, Entry<K, V>>, Line<F>);

pub(super) struct Records<F: Flavour, K, V> {
    records: HashTable<Record<F, K, V>>,
    latest_twin: u32,
    pub(super) is_exclusive: bool,
}

impl<F: Flavour, K, V> Records<F, K, V> {
    pub(super) fn new() -> Self {
        Self { records: HashTable::new(), latest_twin: 0, is_exclusive: false }
    }

    /// Tells whether nothing is left to remember.
    pub(super) fn shrink(&mut self) -> bool {
        if is_sparse(self.records.len(), self.records.capacity()) {
            self.records.shrink_to(self.records.len() * 2, |record| table_hash(record.0));
        }
        self.records.is_empty() && !self.is_exclusive
    }

    pub(super) fn twins(
        &self,
        hash: Token,
    ) -> impl Iterator<Item = (u64, State<&K, &Entry<K, V>>)> {
        let records = self.records.iter_hash(hash.table_hash());
        let twins = records.filter(move |record| Token::of_notice(record.0).is_twin_of(hash));
        twins.map(|(id, state, _)| (*id, state.as_ref()))
    }

    pub(super) fn storing(&self) -> impl Iterator<Item = (u64, &K)> {
        self.records.iter().filter_map(|record| match record {
            (id, State::Load(key, Verdict::Store), _) => Some((*id, key)),
            _ => None,
        })
    }

    pub(super) fn unused_load_id(&mut self, hash: Token) -> u64 {
        loop {
            self.latest_twin = self.latest_twin.wrapping_add(1);
            let id = first_load_id(hash.twin(self.latest_twin));
            if self.records.find(table_hash(id), |record| record.0 == id).is_none() {
                return id;
            }
        }
    }

    /// Makes one with only a line if there is none.
    pub(super) fn record(&mut self, id: u64) -> &mut Record<F, K, V> {
        let place = self.records.entry(table_hash(id), |it| it.0 == id, |it| table_hash(it.0));
        place.or_insert_with(|| (id, State::Waiters, Line::default())).into_mut()
    }

    pub(super) fn remove(&mut self, id: u64) -> Option<Record<F, K, V>> {
        Some(self.records.find_entry(table_hash(id), |record| record.0 == id).ok()?.remove().0)
    }

    pub(super) fn take_all(&mut self) -> Vec<Record<F, K, V>> {
        self.records.drain().collect()
    }

    /// Fulfils a duty to those behind, and gives their line, unless a value has woken them since.
    pub(super) fn take_behind(
        &mut self,
        duty: &mut Duty<F>,
        registrar: &mut Registrar<'_, F>,
    ) -> Line<F> {
        let record = self.remove(duty.id());
        duty.fulfil(registrar);
        record.map(|(_, _, line)| line).unwrap_or_default()
    }

    /// The line with the id `own`, or one with this hash that waits behind another waiter.
    pub(super) fn take_unled(&mut self, hash: Token, own: u64) -> Option<Line<F>> {
        let (id, _) = self.twins(hash).find(|&(id, _)| id == own || id & BEHIND != 0)?;
        self.remove(id).map(|(_, _, line)| line)
    }

    pub(super) fn disown(&mut self, id: u64, verdict: Verdict, registrar: &mut Registrar<'_, F>) {
        if let (_, State::Load(_, own), line) = self.record(id) {
            *own = verdict;
            let line = mem::take(line);
            self.hand_over(id, line, registrar);
        }
    }

    /// Wakes the first in a line, who is to look again for the rest. Waking them all would take
    /// quadratic time when every loader fails.
    pub(super) fn hand_over(
        &mut self,
        id: u64,
        mut line: Line<F>,
        registrar: &mut Registrar<'_, F>,
    ) {
        // Shared by all tables, because a duty can outlast its record and even these records.
        static HANDOVERS: AtomicU32 = AtomicU32::new(0);

        let Some(heir) = line.pop() else { return };
        let mut duty = Duty::NONE;
        if !line.is_empty() {
            let twin = Token::of_notice(id).twin(HANDOVERS.fetch_add(1, Relaxed));
            duty = Duty::new(twin.key_notice() | BEHIND, registrar);
            self.record(duty.id()).2.put_in_front(line);
        }
        tell(heir, News::TakeOver(duty));
    }
}
