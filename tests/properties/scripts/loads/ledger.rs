//! The two promises that hold whatever the calls and their order. It knows nothing of the model.
//!
//! - No call gets a value that was read before a removal of its key, if it began after that removal.
//! - An exclusive map never has two instances of a key that it loaded.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::super::world::{Id, is_dead};

/// The number of times that a key has been removed.
pub type Version = u32;

/// A loader that is running. It has read its source, and has its resource open.
pub struct Reading {
    pub key: u32,
    version: Version,
    _open: Rc<()>,
}

#[derive(Default)]
struct Record {
    version: Version,
    /// The latest version at which each value was read or inserted.
    values: BTreeMap<Id, Version>,
    loaded: Vec<Id>,
    /// Each running loader has a clone.
    open: Rc<()>,
}

#[derive(Default)]
pub struct Ledger(BTreeMap<u32, Record>);

impl Ledger {
    fn of(&mut self, key: u32) -> &mut Record {
        self.0.entry(key).or_default()
    }

    pub fn version(&mut self, key: u32) -> Version {
        self.of(key).version
    }

    pub fn remove(&mut self, key: u32) {
        self.of(key).version += 1;
    }

    pub fn insert(&mut self, key: u32, value: Id) {
        let record = self.of(key);
        record.values.insert(value, record.version);
    }

    pub fn start_loader(&mut self, key: u32, is_exclusive: bool) -> Reading {
        let Record { version, loaded, open, .. } = self.of(key);
        loaded.retain(|&value| !is_dead(value));
        let is_alone = loaded.is_empty() && Rc::strong_count(open) == 1;
        assert!(is_alone || !is_exclusive, "key {key} has a second instance");
        Reading { key, version: *version, _open: Rc::clone(open) }
    }

    pub fn end_loader(&mut self, Reading { key, version, .. }: Reading, value: Id) {
        let record = self.of(key);
        let latest = record.values.entry(value).or_default();
        *latest = version.max(*latest);
        record.loaded.push(value);
    }

    /// Checks what a call has got, which began when its key was at the version `since`.
    pub fn check(&mut self, key: u32, value: Id, since: Version) {
        let read = self.of(key).values.get(&value);
        assert!(read.is_some_and(|&read| read >= since), "{value} is stale for key {key}");
    }
}
