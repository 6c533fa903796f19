//! A collection with entries, which a test can empty in each way.

use super::build::{build, let_time_pass};
use super::collection::Shared;
use super::objects::{Object, Target, object, objects};
use super::{Strong, Weak};
use crate::harness::setups::{Removal, Setup};

/// The numbers of the values that [`Removal::Evict`] inserts start here.
pub const NEWCOMERS: usize = 1 << 30;

/// Has an entry for each object, as both its key and its value. A cache is full.
pub struct Filled {
    collection: Option<Shared>,
    objects: Vec<Weak<Target>>,
}

/// Also gives the objects' owners. A cache needs none, and is left as their only owner.
pub fn filled(setup: &Setup, count: usize) -> (Filled, Vec<Object>) {
    let (collection, mut owners) = (build(setup, count), objects(count));
    owners.iter().for_each(|object| _ = collection.insert(object, object));
    let objects = owners.iter().map(Strong::downgrade).collect();
    owners.retain(|_| !setup.is_cache());
    (Filled { collection: Some(collection), objects }, owners)
}

impl Filled {
    pub fn collection(&self) -> Shared {
        Strong::clone(self.collection.as_ref().expect("it has been dropped"))
    }

    pub fn objects_alive(&self) -> usize {
        self.objects.iter().filter(|object| object.strong_count() > 0).count()
    }

    /// Removes every entry, or ends a cache's hold on it.
    pub fn empty(&mut self, removal: Removal) {
        let collection = self.collection();
        let keys = self.objects.iter().filter_map(Weak::upgrade);
        match removal {
            Removal::Clear => collection.clear(),
            Removal::DropCollection => self.collection = None,
            Removal::Retain => collection.retain(&|_| false),
            Removal::RemoveEach => keys.for_each(|key| _ = collection.remove(&key)),
            Removal::DrainUnread => drop(collection.drain()),
            Removal::Drain => collection.drain().for_each(drop),
            Removal::ExtractIf => collection.extract_if(Box::new(|_| true)).for_each(drop),
            Removal::Pop => while collection.pop().is_some() {},
            Removal::InvalidateAll => collection.invalidate_all(),
            Removal::InvalidateWhere => collection.invalidate_where(&mut |_| true),
            Removal::InvalidateEach => keys.for_each(|key| _ = collection.invalidate(&key)),
            Removal::ReleaseAll => collection.release_all(),
            Removal::ReleaseEach => (0..self.objects.len()).for_each(|key| collection.release(key)),
            Removal::Expire => {
                let_time_pass();
                collection.expire();
            }
            Removal::Shrink => collection.set_capacity(0),
            // The policy gives way only to values that are used again.
            Removal::Evict => (0..4 * self.objects.len()).for_each(|number| {
                let newcomer = object(NEWCOMERS + number);
                collection.insert(&newcomer, &newcomer);
                collection.contains(&newcomer);
            }),
        }
    }
}
