//! The general form of a shard's loads: who waits for what, and whose value is stored.
//!
//! Callers wait in the queue of their key's head. In an ordinary map a chain is one load or some overlapping
//! reloads, all of which may still store, and a load that is disowned leaves it. Under exclusive loading
//! nothing leaves before its end: a chain is leases and then loads, and a loader runs only when it is first.

use std::any::TypeId;
use std::collections::VecDeque;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::{iter, mem};

use weakref_core::seam::{Pledge, RawSlot, Registrar, mix};

use super::chains::{Chains, NO_ID, Record, State};
use super::queue::{Caller, News, Wait, WaitQueue, tell};
use super::{BatchId, Verdict};
use crate::entry::{FIRST_FREE_BIT, Half, NewKey, Probe, Token};
use crate::flavour::{Erased, Flavour};

const LOAD: u64 = 1 << FIRST_FREE_BIT;
/// Marks the queue of those behind a waiter that has been woken to take over.
const BEHIND: u64 = LOAD << 1;
/// Registered on a leased value that a load has come to wait for. It names no record.
pub(crate) const AWAITED: u64 = LOAD | BEHIND;

pub(super) fn load_id(twin: Token) -> u64 {
    twin.key_notice() | LOAD
}

pub(crate) struct Records<F: Flavour, K, V> {
    pub(super) chains: Chains<F, K, V>,
    /// The ids and keys of one batch's loads, in order. They get their records only if anyone else looks.
    unfiled: VecDeque<(u64, K)>,
    batch: BatchId,
    /// The ids of the loads that are to be stored, and of some that no longer are.
    storing: Vec<u64>,
    /// How many ids have been tried. None can be in use before the twin numbers have come round.
    pub(super) ids: u64,
    /// Under exclusive loading, how a lease gets its key.
    pub(crate) copy_key: Option<fn(&K) -> K>,
    /// Left by a reload, for the removals that have an entry and no probe.
    pub(super) same_key: Option<fn(&K, &K) -> bool>,
}

impl<F: Flavour, K, V> Records<F, K, V> {
    pub(super) fn new() -> Self {
        let (unfiled, batch, storing, ids, copy_key, same_key) = Default::default();
        Self { chains: Chains::new(), unfiled, batch, storing, ids, copy_key, same_key }
    }

    /// Tells whether nothing is left to remember.
    pub(super) fn shrink(&mut self) -> bool {
        self.unfiled.is_empty() && self.shrink_filed()
    }

    fn shrink_filed(&mut self) -> bool {
        self.unfiled = VecDeque::new();
        self.chains.shrink();
        if self.storing.len() > 4 * self.chains.len() + 128 {
            self.storing = self.storing().map(|(id, _)| id).collect();
        }
        self.chains.len() == 0 && self.copy_key.is_none()
    }

    #[inline]
    pub(super) fn is_clear(&self, hash: Token, batch: BatchId) -> bool {
        let is_filed = self.unfiled.is_empty() || batch == self.batch;
        is_filed && self.copy_key.is_none() && !self.chains.has_head_for(hash, NO_ID)
    }

    #[inline]
    pub(super) fn begin_unfiled(&mut self, hash: Token, key: K, batch: BatchId) -> u64 {
        let id = self.unused_load_id(hash);
        self.unfiled.push_back((id, key));
        self.batch = batch;
        id
    }

    pub(super) fn file_batch(&mut self) {
        while let Some((id, key)) = self.unfiled.pop_front() {
            self.put_load(id, key, self.batch);
        }
    }

    #[inline(always)]
    pub(super) fn put_load(&mut self, id: u64, key: K, batch: BatchId) {
        let mut record = Record::new(id, State::Load(key, Verdict::Store));
        record.batch = batch;
        self.put(record);
    }

    #[inline(always)]
    pub(super) fn put(&mut self, record: Record<F, K, V>) {
        self.storing.push(record.id);
        self.chains.put(record);
    }

    fn record(&mut self, id: u64) -> &mut Record<F, K, V> {
        self.chains.get_mut(id).expect("a record stays until its notice")
    }

    #[inline]
    fn unused_load_id(&mut self, hash: Token) -> u64 {
        loop {
            self.ids += 1;
            let id = load_id(hash.twin(self.ids as u32));
            if self.ids < Token::TWINS || self.chains.get(id).is_none() {
                return id;
            }
        }
    }

    /// Starts a load of a key that has no chain. Dropping the pledge, as a panic, an error or a cancellation
    /// does, ends it.
    #[inline(never)]
    pub(crate) fn begin(
        &mut self,
        hash: Token,
        key: K,
        batch: BatchId,
        registrar: &mut Registrar<'_, F>,
    ) -> Pledge<F> {
        let id = self.unused_load_id(hash);
        self.put_load(id, key, batch);
        registrar.pledge(id)
    }

    /// The key for a load's record. An exclusive load keeps another, for its lease.
    pub(crate) fn key_for_load<'a>(&self, key: &mut impl NewKey<'a, F, K>) -> K {
        if let Some(copy) = self.copy_key { key.duplicate(copy) } else { key.supply() }
    }

    /// Starts a reload as the head of its key's chain, and so ahead of every waiter.
    pub(crate) fn begin_reload<'a, N: NewKey<'a, F, K>>(
        &mut self,
        key: &mut N,
        registrar: &mut Registrar<'_, F>,
    ) -> Pledge<F> {
        let mut head = self.chains.head(key).unwrap_or(NO_ID);
        let state = State::Load(self.key_for_load(key), Verdict::Store);
        let mut record = Record::new(self.unused_load_id(key.hash()), state);
        record.is_reload = true;
        if let Some(earlier) = self.chains.get_mut(head) {
            record.queue = mem::take(&mut earlier.queue);
            if self.copy_key.is_some() || !earlier.is_reload {
                self.disown_chain(head, Verdict::Disowned, registrar);
                head = if self.copy_key.is_some() { head } else { NO_ID };
            }
        }
        let pledge = registrar.pledge(record.id);
        self.same_key = Some(N::same_key);
        self.storing.push(record.id);
        self.chains.insert(head, record, NO_ID);
        pledge
    }

    /// What a caller must wait for, given the id of its `own` load if it has begun one.
    ///
    /// What has a notice that `is_deferred` has ended already, and only this thread could say so.
    pub(crate) fn blocker(
        &mut self,
        probe: &mut impl Probe<K>,
        own: u64,
        is_deferred: impl Fn(u64) -> bool,
        registrar: &mut Registrar<'_, F>,
    ) -> Option<u64> {
        loop {
            // Before `is_deferred`, because `Eq` may drop the load.
            let blocker = match own {
                NO_ID => self.chains.head(probe)?,
                own => self.chains.get(self.chains.get(own)?.earlier)?.id,
            };
            if !is_deferred(blocker) {
                return Some(blocker);
            }
            self.set_aside(blocker, Verdict::Disowned, registrar);
        }
    }

    /// The ids that stand for the loaders of this record, and of those that must end before it can.
    pub(crate) fn awaited_through(&self, id: u64) -> impl Iterator<Item = u64> {
        let earlier = |it: &&Record<F, K, V>| self.copy_key.and(self.chains.get(it.earlier));
        iter::successors(self.chains.get(id), earlier).map(|it| it.batch.map_or(it.id, u64::from))
    }

    pub(crate) fn leased_value(&self, id: u64) -> Option<&V> {
        if let State::Lease(_, value) = &self.chains.get(id)?.state { Some(value) } else { None }
    }

    /// Fulfils a pledge to those behind, who go to the front of the queue with this id.
    pub(crate) fn pass_on(
        &mut self,
        behind: &mut Pledge<F>,
        id: u64,
        registrar: &mut Registrar<'_, F>,
    ) {
        if let Some(record) = self.chains.take(behind.id()) {
            self.record(id).queue.put_in_front(record.queue);
        }
        behind.fulfil(registrar);
    }

    pub(crate) fn wait_for(&mut self, blocker: u64, caller: Caller) -> Wait<F> {
        self.record(blocker).queue.join(caller)
    }

    /// Ends a load that is to be stored and whose value can concern nobody, and gives its key.
    #[inline(always)]
    pub(super) fn finish_if_alone(&mut self, id: u64) -> Option<K> {
        if self.unfiled.front().is_some_and(|(first, _)| *first == id) {
            return self.unfiled.pop_front().map(|(_, key)| key);
        }
        let is_alone =
            self.copy_key.is_none() && !self.chains.has_head_for(Token::of_notice(id), id);
        is_alone.then(|| self.chains.take_lone(id))?
    }

    /// Gives a load its key back. If it is to be stored, the reloads that began before it no longer are.
    ///
    /// Its queue stays until a value is announced or its notice is given.
    pub(crate) fn finish<'a>(
        &mut self,
        id: u64,
        probe: &mut impl NewKey<'a, F, K>,
        registrar: &mut Registrar<'_, F>,
    ) -> Verdict {
        if self.copy_key.is_none() {
            let earlier = self.record(id).earlier;
            self.disown_chain(earlier, Verdict::Disowned, registrar);
        }
        let (mut record, has_later) = self.chains.unlink(id).expect("only its loader ends a load");
        let State::Load(key, verdict) = mem::replace(&mut record.state, State::Waiters) else {
            unreachable!("a load ends once")
        };
        probe.restore(key);
        self.chains.put_aside(record);
        // Those who wait for a later reload will take this one's value.
        let has_value = has_later && verdict == Verdict::Store;
        if let Some(head) = has_value.then(|| self.chains.head(probe)).flatten() {
            let queue = mem::take(&mut self.record(head).queue);
            self.record(id).queue.put_in_front(queue);
        }
        verdict
    }

    /// Gives a value, which lasts until it `expires`, to the queue with the id `own`. Those behind a caller that was
    /// to take over, and may be slow to, are woken too, although they may want another key with this hash.
    pub(crate) fn announce_value(
        &mut self,
        hash: Token,
        own: u64,
        share: impl Fn() -> Option<Erased<F>>,
        expires: u64,
    ) {
        let is_behind = |id: &u64| id & BEHIND != 0 && *id != own;
        let others: Vec<u64> =
            self.chains.heads_for(hash).map(|it| it.id).filter(is_behind).collect();
        let has_waiters =
            !others.is_empty() || self.chains.get(own).is_some_and(|it| !it.queue.is_empty());
        // First, because it runs the user's `Clone`.
        let value = has_waiters.then(share).flatten();
        for id in iter::once(own).chain(others) {
            let Some(record) = self.chains.take(id) else { continue };
            let expires = if id == own { expires } else { 0 };
            let news = || value.clone().map_or(News::LookAgain, |it| News::Value(it, expires));
            record.queue.wake_all(news);
        }
        value.into_iter().for_each(weakref_core::seam::release);
    }

    /// Those who came after the load was disowned want nothing of it.
    pub(crate) fn announce_error(&mut self, id: u64, error_type: TypeId, error: &Erased<F>) {
        if let Some(record) = Some(self.record(id)).filter(|record| record.is_to_be_stored()) {
            record.queue.announce_error(error_type, error);
        }
    }

    /// The ids and keys of the loads that are to be stored.
    pub(crate) fn storing(&self) -> impl Iterator<Item = (u64, &K)> {
        let records = self.storing.iter().filter_map(|&id| self.chains.get(id));
        records.filter(|it| it.is_to_be_stored()).filter_map(|it| Some((it.id, it.key()?)))
    }

    /// Keeps the loads of this key from storing their values, and has their waiters look again.
    pub(crate) fn disown(
        &mut self,
        probe: &mut impl Probe<K>,
        verdict: Verdict,
        registrar: &mut Registrar<'_, F>,
    ) {
        let head = self.chains.head(probe).unwrap_or(NO_ID);
        self.disown_chain(head, verdict, registrar);
    }

    /// Like `disown`, for the key of a live entry. Only a reload can be beside one.
    pub(crate) fn disown_reload(&mut self, hash: Token, key: &K, registrar: &mut Registrar<'_, F>) {
        let Some(same_key) = self.same_key else { return };
        let is_it = |head: &&Record<F, K, V>| head.key().is_some_and(|other| same_key(other, key));
        let head = self.chains.heads_for(hash).find(is_it).map_or(NO_ID, |head| head.id);
        self.disown_chain(head, Verdict::Disowned, registrar);
    }

    pub(crate) fn disown_all(&mut self, registrar: &mut Registrar<'_, F>) {
        for id in mem::take(&mut self.storing) {
            self.disown_chain(id, Verdict::Disowned, registrar);
        }
    }

    /// Disowns this load, and the earlier ones of its key.
    fn disown_chain(&mut self, mut id: u64, new: Verdict, registrar: &mut Registrar<'_, F>) {
        while let Some(record) = self.chains.get_mut(id) {
            let State::Load(_, verdict @ Verdict::Store) = &mut record.state else {
                return;
            };
            let earlier = record.earlier;
            if self.copy_key.is_none() {
                self.set_aside(id, new, registrar);
            } else {
                *verdict = new;
                let queue = mem::take(&mut record.queue);
                self.hand_over(id, queue, registrar);
            }
            id = earlier;
        }
    }

    /// Leaves nobody waiting for this record, and nothing for a load to store.
    fn set_aside(&mut self, id: u64, new: Verdict, registrar: &mut Registrar<'_, F>) {
        let Some((mut record, _)) = self.chains.unlink(id) else { return };
        if let State::Load(_, verdict) = &mut record.state {
            *verdict = new;
        }
        self.hand_over(id, mem::take(&mut record.queue), registrar);
        self.chains.put_aside(record);
    }

    /// Ends whatever has this id, has one of its waiters take over, and gives its key.
    #[cold]
    pub(super) fn on_notice(&mut self, id: u64, registrar: &mut Registrar<'_, F>) -> Option<K> {
        let (Record { state, queue, .. }, _) = self.chains.unlink(id)?;
        self.hand_over(id, queue, registrar);
        state.into_key()
    }

    /// Wakes the first in a queue, who is to look again for the rest. Waking them all would take
    /// quadratic time when every loader fails.
    fn hand_over(&mut self, id: u64, mut queue: WaitQueue<F>, registrar: &mut Registrar<'_, F>) {
        // Shared by all tables, because a pledge can outlast its record and even these records.
        static HANDOVERS: AtomicU32 = AtomicU32::new(0);

        queue.wake_followers();
        let Some(heir) = queue.pop_heir() else { return };
        let mut pledge = Pledge::NONE;
        if !queue.is_empty() {
            let twin = Token::of_notice(id).twin(HANDOVERS.fetch_add(1, Relaxed));
            pledge = registrar.pledge(twin.key_notice() | BEHIND);
            if self.chains.get(pledge.id()).is_none() {
                self.chains.put(Record::new(pledge.id(), State::Waiters));
            }
            self.record(pledge.id()).queue.put_in_front(queue);
        }
        tell(heir, News::TakeOver(pledge));
    }
}

impl<F: Flavour, K: Half<F>, V: Half<F>> Records<F, K, V> {
    /// Has loads of the key wait until `slot` drops. `load` is the id of the load that made the value, if one did.
    pub(crate) fn lease<'a>(
        &mut self,
        key: &mut impl NewKey<'a, F, K>,
        load: Option<u64>,
        (value, slot): (V, &RawSlot<F>),
        registrar: &mut Registrar<'_, F>,
    ) {
        let Some(copy) = self.copy_key else { return };
        // It goes before the loads, so that those which have yet to start wait for it. Whoever waits for those
        // or for an old value can have an inserted one.
        let (mut earlier, mut later) =
            (load.or_else(|| self.chains.head(key)).unwrap_or(NO_ID), NO_ID);
        while let Some(record) = self.chains.get_mut(earlier) {
            let (is_lease, next) = (matches!(record.state, State::Lease(..)), record.earlier);
            if load != Some(earlier) {
                let queue = mem::take(&mut record.queue);
                self.hand_over(earlier, queue, registrar);
            }
            if is_lease {
                break;
            }
            (earlier, later) = (next, earlier);
        }
        // From the address, so that a value which is stored again finds its own lease.
        let mut twin = mix(value.address().unwrap_or(0) as u64) as u32;
        let id = loop {
            let id = key.hash().twin(twin).value_notice() | LOAD;
            let Some(record) = self.chains.get(id) else { break id };
            let is_same = self.leased_value(id).is_some_and(|it| it.address() == value.address());
            if load.is_none() && is_same && record.key().is_some_and(|it| key.matches(it)) {
                return;
            }
            twin = twin.wrapping_add(1);
        };
        let key = if load.is_some() { key.supply() } else { key.duplicate(copy) };
        self.chains.insert(earlier, Record::new(id, State::Lease(key, value)), later);
        registrar.register(slot, id);
    }

    /// Withdraws the leases as their table is dropped.
    #[cold]
    pub(crate) fn close(&mut self, registrar: &mut Registrar<'_, F>) {
        for Record { id, state, .. } in self.chains.take_all() {
            let (key, hold) = match state {
                State::Load(key, _) => (key, None),
                State::Lease(key, value) => (key, value.hold()),
                State::Waiters => continue,
            };
            key.discard();
            if let Some(slot) = hold.as_ref().and_then(V::slot) {
                registrar.unregister(slot, id);
                registrar.unregister(slot, AWAITED);
            }
            hold.into_iter().for_each(V::release);
        }
    }
}
