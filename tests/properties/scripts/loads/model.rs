//! What each key has stored, and which calls are loading it or waiting for it.

use std::collections::BTreeMap;

use super::super::world::{Id, is_dead, with_world};
use super::ledger::{Ledger, Reading, Version};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Load,
    Reload,
    /// One of a batch's distinct keys.
    Batched,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    /// A batch may have this key's value already.
    Waiting,
    Loading,
    /// Its batch goes on with other keys.
    Loaded,
    LeftOut,
    Failed,
}

pub struct Call {
    pub key: u32,
    pub kind: Kind,
    pub stage: Stage,
    is_disowned: bool,
    since: Version,
    /// The values that its key has had since it began, and its own loader's.
    pub may_get: Vec<Id>,
}

impl Call {
    /// A reload has its place in line from the start.
    fn reserves(&self, key: u32) -> bool {
        let is_in_line = self.kind == Kind::Reload && self.stage == Stage::Waiting;
        self.key == key && (self.stage == Stage::Loading || is_in_line)
    }
}

/// What a cache must have counted. The look-ups that have ended are hits, misses or `either`.
#[derive(Default)]
pub struct Counts {
    pub hits: u64,
    pub misses: u64,
    pub either: u64,
    pub loads: u64,
}

#[derive(Default)]
pub struct Model {
    pub is_exclusive: bool,
    pub stored: BTreeMap<u32, Id>,
    /// The values of entries that have expired, and that the cache may have yet to free.
    pub expired: Vec<Id>,
    /// Each key and live value that an exclusive map was given, as often as it was.
    pub leases: Vec<(u32, Id)>,
    /// In the order in which they began.
    pub calls: BTreeMap<Id, Call>,
    pub counts: Counts,
    ledger: Ledger,
}

impl Model {
    pub fn sweep(&mut self) {
        self.stored.retain(|_, value| !is_dead(*value));
        self.expired.retain(|&value| !is_dead(value));
        self.leases.retain(|&(_, value)| !is_dead(value));
    }

    /// Whether a load or a reload of `key` is in the way of this call, or with `None` of a new load.
    pub fn is_reserved(&self, key: u32, own: Option<Id>) -> bool {
        let reload = own.filter(|own| self.calls[own].kind == Kind::Reload);
        let mut ahead = self.calls.iter().filter(|&(&id, call)| {
            reload.is_none_or(|own| id < own || call.stage == Stage::Loading && id != own)
        });
        ahead.any(|(_, call)| call.reserves(key) && (self.is_exclusive || !call.is_disowned))
    }

    pub fn leased(&self, key: u32) -> impl Iterator<Item = Id> {
        self.leases.iter().filter(move |lease| lease.0 == key).map(|lease| lease.1)
    }

    /// Whether the key has no value, and nothing is in the way of loading it.
    pub fn is_free(&self, key: u32, own: Option<Id>) -> bool {
        !self.stored.contains_key(&key)
            && !self.is_reserved(key, own)
            && self.leased(key).count() == 0
    }

    fn disown(&mut self, key: u32, goes: impl Fn(Id, &Call) -> bool) {
        for (&id, call) in &mut self.calls {
            call.is_disowned |= call.reserves(key) && goes(id, call);
        }
    }

    pub fn remove(&mut self, key: u32) {
        self.ledger.remove(key);
        self.disown(key, |_, _| true);
        self.stored.remove(&key);
    }

    pub fn insert(&mut self, key: u32, value: Id) {
        self.ledger.insert(key, value);
        self.disown(key, |_, _| true);
        self.lease(key, value);
        self.store(key, value);
    }

    fn lease(&mut self, key: u32, value: Id) {
        self.leases.extend(self.is_exclusive.then_some((key, value)));
    }

    fn store(&mut self, key: u32, value: Id) {
        let calls = self.calls.values_mut().filter(|call| call.key == key);
        calls.for_each(|call| call.may_get.push(value));
        self.stored.insert(key, value);
    }

    /// Every entry expires, and every reload goes on. Only a batch may have its value already.
    pub fn pass_time(&mut self) {
        self.expired.extend(std::mem::take(&mut self.stored).into_values());
        let single = self.calls.values_mut().filter(|call| call.kind != Kind::Batched);
        single.for_each(|call| call.may_get.clear());
    }

    /// Checks what a call that never waits has found. Freeing expired entries may just have killed the value.
    pub fn check_found(&mut self, key: u32, found: Option<Id>, could_free: bool) {
        let (version, stored) = (self.ledger.version(key), self.stored.get(&key).copied());
        found.inspect(|&value| self.ledger.check(key, value, version));
        let has_died = could_free && found.is_none() && stored.is_some_and(is_dead);
        assert!(found == stored || has_died, "key {key} has {found:?}, not {stored:?}");
    }

    pub fn begin(&mut self, key: u32, kind: Kind) -> Id {
        match kind {
            Kind::Reload if self.is_exclusive => self.remove(key),
            Kind::Reload => self.disown(key, |_, call| call.kind != Kind::Reload),
            _ => {}
        }
        let (id, since) = (with_world(|world| world.new_id()), self.ledger.version(key));
        let may_get = Vec::from_iter(self.stored.get(&key).copied());
        let stage = Stage::Waiting;
        self.calls.insert(id, Call { key, kind, stage, is_disowned: false, since, may_get });
        id
    }

    pub fn start_loader(&mut self, id: Id) -> Reading {
        let Call { key, kind, stage, .. } = self.calls[&id];
        let reading = self.ledger.start_loader(key, self.is_exclusive);
        // An exclusive batch gives up a value that another load is waiting for.
        let may_ask_again = self.is_exclusive && stage == Stage::Loaded;
        assert!(stage == Stage::Waiting || may_ask_again, "a loader was asked twice for key {key}");
        let never_waits = kind == Kind::Reload && !self.is_exclusive;
        assert!(never_waits || self.is_free(key, Some(id)), "key {key} was not to be loaded yet");
        let call = self.calls.get_mut(&id).unwrap();
        call.is_disowned &= kind == Kind::Reload;
        // The old value will not do for one who has gone on to load.
        (call.stage, call.may_get) = (Stage::Loading, Vec::new());
        reading
    }

    pub fn end_loader(&mut self, id: Id, reading: Reading, value: Id) {
        let (key, call) = (reading.key, self.calls.get_mut(&id).unwrap());
        call.stage = Stage::Loaded;
        if call.is_disowned {
            call.may_get.push(value);
        } else {
            call.may_get.clear();
            self.disown(key, |other, _| other < id);
            self.store(key, value);
        }
        self.lease(key, value);
        self.ledger.end_loader(reading, value);
        self.counts.loads += 1;
    }

    /// Checks the answer for a call's key.
    pub fn check_answer(&mut self, id: Id, answer: Option<Id>) {
        let Call { key, stage, since, ref may_get, .. } = self.calls[&id];
        assert_eq!(answer.is_none(), stage == Stage::LeftOut, "the answer for key {key}");
        if let Some(value) = answer {
            self.ledger.check(key, value, since);
            assert!(may_get.contains(&value), "got {value}, not one of {may_get:?}");
        }
    }

    /// Ends a call, which `has_answer` unless it has failed or was cancelled.
    pub fn end(&mut self, id: Id, has_answer: bool) {
        let Call { kind, stage, .. } = self.calls.remove(&id).unwrap();
        let Counts { hits, misses, either, .. } = &mut self.counts;
        *match (kind, stage) {
            (Kind::Reload, _) => return,
            (_, Stage::Waiting) if has_answer => hits,
            (Kind::Batched, _) if self.is_exclusive || stage == Stage::Waiting => either,
            _ => misses,
        } += 1;
    }
}
