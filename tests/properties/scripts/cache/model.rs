//! The model of a cache: a map, and a list of the values that it keeps, oldest first.

use std::collections::{BTreeMap, BTreeSet};
use std::mem;

use weakref_collections::RemovalCause::{self, Died, Expired, Removed, Replaced};

use super::super::running::Loaders;
use super::super::world::{Id, handles_to, is_dead, owners_of};

pub const CAPACITY: u64 = 8;

#[derive(Clone, Copy)]
pub struct Entry {
    pub id: Id,
    pub weight: u64,
    /// When it was stored or, in the list of those that are kept, last used.
    pub since: u32,
}

/// What has happened since it was last compared.
#[derive(Default)]
pub struct Events {
    pub left: Vec<(u32, RemovalCause)>,
    pub hits: u64,
    pub misses: u64,
    /// The least and the most, since one expiry can forestall another that is due at the same call.
    pub expired_entries: [u64; 2],
    pub idle_holds: [u64; 2],
}

#[derive(Default)]
pub struct Model {
    pub evicts_oldest: bool,
    pub time_to_idle: Option<u32>,
    pub time_to_live: Option<u32>,
    pub now: u32,
    pub entries: BTreeMap<u32, Entry>,
    pub kept: Vec<Entry>,
    /// The keys that have been used since their value was last let go.
    recent: BTreeSet<u32>,
    /// The weights of the values that scan resistance has evicted in this step.
    evicted: Vec<u64>,
    pub loads: Loaders,
    pub events: Events,
}

impl Model {
    pub fn weight(&self) -> u64 {
        self.kept.iter().map(|value| value.weight).sum()
    }

    pub fn is_kept(&self, id: Id) -> bool {
        self.kept.iter().any(|value| value.id == id)
    }

    pub fn peek(&self, key: u32) -> Option<Id> {
        self.entries.get(&key).map(|entry| entry.id)
    }

    pub fn keys_where(&self, test: impl Fn(u32, &Entry) -> bool) -> Vec<u32> {
        self.entries.iter().filter(|(key, entry)| test(**key, entry)).map(|(key, _)| *key).collect()
    }

    pub fn sweep(&mut self) {
        for key in self.keys_where(|_, entry| is_dead(entry.id)) {
            let Entry { id, weight, .. } = self.entries[&key];
            if self.is_kept(id) {
                assert!(!self.evicts_oldest, "a value died that was to be held");
                self.evicted.push(weight);
                self.release(id);
            }
            self.remove(key, Died);
        }
    }

    /// Scan resistance promises no order, so this sees which values went, and checks how many.
    pub fn learn_evictions(&mut self) {
        for Entry { id, weight, .. } in self.kept.clone() {
            if owners_of(id) == handles_to(id) {
                self.evicted.push(weight);
                self.release(id);
            }
        }
        assert!(self.weight() <= CAPACITY);
        if let Some(heaviest) = mem::take(&mut self.evicted).into_iter().max() {
            assert!(self.weight() + heaviest > CAPACITY, "more was evicted than had to be");
        }
    }

    pub fn forget_events(&mut self) {
        (self.events, self.evicted) = Default::default();
    }

    pub fn release(&mut self, id: Id) {
        self.kept.retain(|other| other.id != id);
        self.recent.retain(|key| self.entries[key].id != id);
    }

    pub fn release_all(&mut self) {
        self.kept.clear();
        self.recent.clear();
    }

    pub fn touch(&mut self, key: u32) -> Option<Id> {
        let value = Entry { since: self.now, ..*self.entries.get(&key)? };
        self.kept.retain(|other| other.id != value.id);
        if value.weight <= CAPACITY {
            self.kept.push(value);
            self.recent.insert(key);
        }
        while self.evicts_oldest && self.weight() > CAPACITY {
            self.release(self.kept[0].id);
        }
        Some(value.id)
    }

    pub fn get(&mut self, key: u32) -> Option<Id> {
        let found = self.touch(key);
        *if found.is_some() { &mut self.events.hits } else { &mut self.events.misses } += 1;
        found
    }

    pub fn remove(&mut self, key: u32, cause: RemovalCause) -> Option<Id> {
        self.recent.remove(&key);
        let id = self.entries.remove(&key)?.id;
        self.events.left.push((key, cause));
        if !self.recent.iter().any(|key| self.entries[key].id == id) {
            self.release(id);
        }
        Some(id)
    }

    pub fn invalidate(&mut self, key: u32) -> Option<Id> {
        self.loads.disown(|other| other == key);
        self.remove(key, Removed)
    }

    pub fn insert(&mut self, key: u32, entry: Entry) -> Option<Id> {
        self.loads.overtake(key);
        let replaced = self.remove(key, Replaced);
        self.entries.insert(key, Entry { since: self.now, ..entry });
        self.touch(key);
        replaced
    }

    fn idle_values(&self) -> Vec<Id> {
        let is_idle = |value: &&Entry| self.has_lasted(value, self.time_to_idle);
        self.kept.iter().filter(is_idle).map(|value| value.id).collect()
    }

    fn has_lasted(&self, entry: &Entry, time: Option<u32>) -> bool {
        time.is_some_and(|time| self.now - entry.since >= time)
    }

    /// Frees what has expired, and foresees the deaths that the real cache will cause by that.
    pub fn advance_to(&mut self, now: u32) {
        self.now = self.now.max(now);
        let only_kept = self.kept.iter().filter(|value| owners_of(value.id) == 1);
        let only_kept: Vec<_> = only_kept.map(|value| value.id).collect();

        self.events.idle_holds[1] += self.idle_values().len() as u64;
        for key in self.keys_where(|_, entry| self.has_lasted(entry, self.time_to_live)) {
            let is_in_use = !only_kept.contains(&self.entries[&key].id);
            self.remove(key, Expired);
            self.events.expired_entries[0] += u64::from(is_in_use);
            self.events.expired_entries[1] += 1;
        }
        for id in self.idle_values() {
            self.release(id);
            self.events.idle_holds[0] += 1;
        }
        for key in
            self.keys_where(|_, entry| only_kept.contains(&entry.id) && !self.is_kept(entry.id))
        {
            self.remove(key, Died);
        }
    }
}
