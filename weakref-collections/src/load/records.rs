//! The general form of a shard's loads: records, each with a line of waiters.
//!
//! A record's id is the notice that ends it. It has the key's hash bits, as an entry's token does.

use std::any::TypeId;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::{iter, mem};

use hashbrown::HashTable;
use weakref_core::seam::{Registrar, is_sparse};

use super::line::{Caller, Duty, Line, News, Wait, tell};
use super::{Ended, Verdict};
use crate::entry::{Entry, FIRST_FREE_BIT, Probe, Token};
use crate::flavour::{Erased, Flavour};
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

pub(super) enum State<K, V> {
    Load(K, Verdict),
    /// An entry that has left its shard, and whose value has yet to be destroyed.
    OldValue(Entry<K, V>, Option<RemovalCause>),
    /// Only a line: for a dead entry that is still in the shard, or for someone's duty.
    Waiters,
}

impl<K, V> State<K, V> {
    fn into_ended(self) -> Option<Ended<K, V>> {
        match self {
            Self::Load(key, _) => Some(Ended::Load(key)),
            Self::OldValue(entry, cause) => Some(Ended::OldValue(entry, cause)),
            Self::Waiters => None,
        }
    }
}

pub(super) type Record<F, K, V> = (u64, State<K, V>, Line<F>);

fn to_be_stored<F: Flavour, K, V>((id, state, _): &Record<F, K, V>) -> Option<(u64, &K)> {
    if let State::Load(key, Verdict::Store) = state { Some((*id, key)) } else { None }
}

pub(crate) struct Records<F: Flavour, K, V> {
    records: HashTable<Record<F, K, V>>,
    latest_twin: u32,
    pub(crate) is_exclusive: bool,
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

    fn twins(&self, hash: Token) -> impl Iterator<Item = &Record<F, K, V>> {
        let records = self.records.iter_hash(hash.table_hash());
        records.filter(move |record| Token::of_notice(record.0).is_twin_of(hash))
    }

    /// Makes one with only a line if there is none.
    pub(super) fn record(&mut self, id: u64) -> &mut Record<F, K, V> {
        let place = self.records.entry(table_hash(id), |it| it.0 == id, |it| table_hash(it.0));
        place.or_insert_with(|| (id, State::Waiters, Line::default())).into_mut()
    }

    fn remove(&mut self, id: u64) -> Option<Record<F, K, V>> {
        Some(self.records.find_entry(table_hash(id), |record| record.0 == id).ok()?.remove().0)
    }

    pub(super) fn take_all(&mut self) -> Vec<Record<F, K, V>> {
        self.records.drain().collect()
    }

    pub(crate) fn close(&mut self) -> Vec<Ended<K, V>> {
        self.records.drain().filter_map(|(_, state, _)| state.into_ended()).collect()
    }

    /// What a load of this key must wait for, and that one's old value if it has one. `dead` is the key's
    /// entry. It skips what `is_deferred`, since only this thread could give that notice.
    pub(crate) fn blocker(
        &self,
        probe: &mut impl Probe<K>,
        dead: Option<Token>,
        is_deferred: impl Fn(u64) -> bool,
    ) -> Option<(u64, Option<&V>)> {
        let recorded = self.twins(probe.hash()).find_map(|(id, state, _)| {
            let (key, value) = match state {
                State::Load(key, to) if self.is_exclusive || *to == Verdict::Store => (key, None),
                State::OldValue(entry, _) => (&entry.key, Some(&entry.value)),
                _ => return None,
            };
            // In this order, because `Eq` may drop the load.
            (probe.matches(key) && !is_deferred(*id)).then_some((*id, value))
        });
        let dead =
            dead.map(Token::value_notice).filter(|&id| self.is_exclusive && !is_deferred(id));
        recorded.or(dead.map(|id| (id, None)))
    }

    /// Fulfils a duty to those behind, who go to the front of the line with this id.
    fn pass_on(&mut self, duty: &mut Duty<F>, id: u64, registrar: &mut Registrar<'_, F>) {
        if let Some((_, _, behind)) = self.remove(duty.id()) {
            self.record(id).2.put_in_front(behind);
        }
        duty.fulfil(registrar);
    }

    /// The caller goes after those for whom it has a duty.
    pub(crate) fn wait_for(
        &mut self,
        blocker: u64,
        caller: Caller,
        for_others: &mut Duty<F>,
        registrar: &mut Registrar<'_, F>,
    ) -> Wait<F> {
        self.pass_on(for_others, blocker, registrar);
        self.record(blocker).2.join(caller)
    }

    pub(super) fn add_load(&mut self, id: u64, key: K) {
        self.record(id).1 = State::Load(key, Verdict::Store);
    }

    /// Starts a load. Those for whom the caller has a duty now wait for that.
    pub(crate) fn begin(
        &mut self,
        hash: Token,
        key: K,
        for_others: &mut Duty<F>,
        registrar: &mut Registrar<'_, F>,
    ) -> Duty<F> {
        loop {
            self.latest_twin = self.latest_twin.wrapping_add(1);
            let id = first_load_id(hash.twin(self.latest_twin));
            if self.twins(hash).all(|record| record.0 != id) {
                self.add_load(id, key);
                self.pass_on(for_others, id, registrar);
                return registrar.pledge(id);
            }
        }
    }

    pub(super) fn finish(&mut self, duty: &Duty<F>) -> (K, Verdict) {
        match mem::replace(&mut self.record(duty.id()).1, State::Waiters) {
            State::Load(key, verdict) => (key, verdict),
            _ => unreachable!("only its loader ends a load"),
        }
    }

    pub(super) fn announce_value(
        &mut self,
        hash: Token,
        own: u64,
        hold: impl Fn() -> Option<Erased<F>>,
    ) {
        let unled =
            |all: &Self| all.twins(hash).map(|it| it.0).find(|&id| id == own || id & BEHIND != 0);
        while let Some((_, _, mut line)) = unled(self).and_then(|id| self.remove(id)) {
            iter::from_fn(|| line.pop()).for_each(|waiter| tell(waiter, News::<F>::Stored(hold())));
        }
    }

    /// Those who came after the load was disowned want nothing of it.
    pub(crate) fn announce_error(&mut self, duty: &Duty<F>, error_type: TypeId, error: &Erased<F>) {
        if let (_, State::Load(_, Verdict::Store), line) = self.record(duty.id()) {
            line.announce_error(error_type, error);
        }
    }

    /// The ids and keys of the loads that are to be stored.
    pub(crate) fn storing(&self) -> impl Iterator<Item = (u64, &K)> {
        self.records.iter().filter_map(to_be_stored)
    }

    /// Keeps the loads of this key from storing their values, and has their waiters look again.
    pub(crate) fn disown(
        &mut self,
        probe: &mut impl Probe<K>,
        verdict: Verdict,
        registrar: &mut Registrar<'_, F>,
    ) {
        let loads = self.twins(probe.hash()).filter_map(to_be_stored);
        let ids = loads.filter(|(_, key)| probe.matches(key)).map(|(id, _)| id).collect();
        self.disown_each(ids, verdict, registrar);
    }

    pub(crate) fn disown_all(&mut self, registrar: &mut Registrar<'_, F>) {
        self.disown_each(self.storing().map(|(id, _)| id).collect(), Verdict::Disowned, registrar);
    }

    fn disown_each(&mut self, ids: Vec<u64>, verdict: Verdict, registrar: &mut Registrar<'_, F>) {
        for id in ids {
            if let (_, State::Load(_, own), line) = self.record(id) {
                *own = verdict;
                let line = mem::take(line);
                self.hand_over(id, line, registrar);
            }
        }
    }

    /// Has exclusive loads of the entry's key wait for its value's notice.
    pub(crate) fn outlast(&mut self, entry: Entry<K, V>, cause: Option<RemovalCause>) {
        let id = entry.token.value_notice();
        self.record(id).1 = State::OldValue(entry, cause);
    }

    #[cold]
    pub(super) fn on_notice(
        &mut self,
        id: u64,
        registrar: &mut Registrar<'_, F>,
    ) -> Option<Ended<K, V>> {
        let (_, state, line) = self.remove(id)?;
        self.hand_over(id, line, registrar);
        state.into_ended()
    }

    /// Wakes the first in a line, who is to look again for the rest. Waking them all would take
    /// quadratic time when every loader fails.
    fn hand_over(&mut self, id: u64, mut line: Line<F>, registrar: &mut Registrar<'_, F>) {
        // Shared by all tables, because a duty can outlast its record and even these records.
        static HANDOVERS: AtomicU32 = AtomicU32::new(0);

        let Some(heir) = line.pop() else { return };
        let mut duty = Duty::NONE;
        if !line.is_empty() {
            let twin = Token::of_notice(id).twin(HANDOVERS.fetch_add(1, Relaxed));
            duty = registrar.pledge(twin.key_notice() | BEHIND);
            self.record(duty.id()).2.put_in_front(line);
        }
        tell(heir, News::TakeOver(duty));
    }
}
