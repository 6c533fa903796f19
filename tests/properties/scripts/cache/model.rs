//! The model of a cache: a map, each of whose entries is held or not.
//!
//! It does not say which entries the policy evicts. It is told which have gone, and checks that they had to.

use std::collections::BTreeMap;
use std::mem;

use weakref_collections::CacheStats;
use weakref_collections::RemovalCause::{self, Died, Expired, Replaced};

use super::super::running::Loaders;
use super::super::world::{Id, is_dead, owners_of};

#[derive(Clone, Copy, Default)]
pub struct Entry {
    pub id: Id,
    pub is_held: bool,
    weight: u64,
    stored: u32,
    used: u32,
}

#[derive(Default)]
pub struct Model {
    pub capacity: u64,
    pub time_to_idle: Option<u32>,
    pub time_to_live: Option<u32>,
    now: u32,
    pub entries: BTreeMap<u32, Entry>,
    pub loads: Loaders,
    /// The key that the latest call has started to hold.
    pub admitted: Option<u32>,
    /// The weights of the entries that the latest call has evicted.
    evicted: Vec<u64>,
    /// The entries that have left since the notices were last checked.
    pub left: Vec<(u32, RemovalCause)>,
    pub stats: CacheStats,
}

impl Model {
    pub fn weight(&self) -> u64 {
        self.entries.values().filter(|entry| entry.is_held).map(|entry| entry.weight).sum()
    }

    pub fn peek(&self, key: u32) -> Option<Id> {
        self.entries.get(&key).map(|entry| entry.id)
    }

    pub fn keys_where(&self, test: impl Fn(&Entry) -> bool) -> Vec<u32> {
        self.entries.iter().filter(|(_, entry)| test(entry)).map(|(key, _)| *key).collect()
    }

    /// For each value, the keys whose entries pass `test`.
    pub fn keys_by_value(&self, test: impl Fn(&Entry) -> bool) -> BTreeMap<Id, Vec<u32>> {
        let mut keys = BTreeMap::<_, Vec<_>>::new();
        for key in self.keys_where(test) {
            keys.entry(self.entries[&key].id).or_default().push(key);
        }
        keys
    }

    pub fn sweep(&mut self) {
        for key in self.keys_where(|entry| is_dead(entry.id)) {
            if self.entries[&key].is_held {
                self.evict(key);
            }
            self.remove(key, Died);
        }
    }

    pub fn evict(&mut self, key: u32) {
        self.release(key);
        self.evicted.push(self.entries[&key].weight);
        self.stats.evictions += 1;
    }

    pub fn check_evictions(&mut self) {
        assert!(self.weight() <= self.capacity, "the cache holds more than fits");
        if let Some(heaviest) = mem::take(&mut self.evicted).into_iter().max() {
            assert!(self.weight() + heaviest > self.capacity, "more was evicted than had to be");
        }
    }

    /// Forgets all but the time and the settings.
    pub fn start_again(&mut self, stats: CacheStats) {
        (self.entries, self.admitted, self.evicted, self.left) = Default::default();
        self.stats = stats;
    }

    /// Tells whether the entry was held.
    pub fn release(&mut self, key: u32) -> bool {
        self.entries.get_mut(&key).is_some_and(|entry| mem::take(&mut entry.is_held))
    }

    pub fn touch(&mut self, key: u32) -> Option<Id> {
        let entry = self.entries.get_mut(&key)?;
        entry.used = self.now;
        if !entry.is_held && entry.weight <= self.capacity {
            (entry.is_held, self.admitted) = (true, Some(key));
        }
        Some(entry.id)
    }

    pub fn get(&mut self, key: u32) -> Option<Id> {
        let found = self.touch(key);
        *if found.is_some() { &mut self.stats.hits } else { &mut self.stats.misses } += 1;
        found
    }

    /// It leaves the key's loads alone.
    pub fn remove(&mut self, key: u32, cause: RemovalCause) -> Option<Id> {
        let id = self.entries.remove(&key)?.id;
        self.left.push((key, cause));
        Some(id)
    }

    pub fn insert(&mut self, key: u32, id: Id, weight: u64) -> Option<Id> {
        self.loads.overtake(key);
        let replaced = self.remove(key, Replaced);
        self.entries.insert(key, Entry { id, weight, stored: self.now, ..Entry::default() });
        self.touch(key);
        replaced
    }

    /// Frees what has expired, and foresees the deaths that the real cache will cause by that. It gives
    /// the keys that were only idle.
    pub fn advance_to(&mut self, now: u32) -> Vec<u32> {
        self.now = self.now.max(now);
        let has_lasted =
            |since: u32, limit: Option<u32>| limit.is_some_and(|limit| self.now - since >= limit);
        let has_expired = |entry: &Entry| has_lasted(entry.stored, self.time_to_live);
        let is_idle = |entry: &Entry| entry.is_held && has_lasted(entry.used, self.time_to_idle);
        let expired = self.keys_where(has_expired);
        let idle = self.keys_where(|entry| is_idle(entry) && !has_expired(entry));

        self.stats.expirations += (expired.len() + idle.len()) as u64;
        expired.into_iter().for_each(|key| _ = self.remove(key, Expired));
        for &key in &idle {
            self.release(key);
            if owners_of(self.entries[&key].id) == 1 {
                self.remove(key, Died);
            }
        }
        idle
    }
}
