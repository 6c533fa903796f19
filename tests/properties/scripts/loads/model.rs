//! What each key has stored, and which calls are loading it or waiting for it.

use std::collections::BTreeMap;

use super::super::world::{Id, with_world};

#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    Waiting,
    Loading,
    Disowned,
}

pub struct Call {
    pub key: u32,
    pub stage: Stage,
    /// The values that its key has had since it began, and its own loader's.
    pub may_get: Vec<Id>,
}

#[derive(Default)]
pub struct Model {
    pub is_exclusive: bool,
    pub stored: BTreeMap<u32, Id>,
    /// The keys and values that an exclusive load has to wait for, besides those that are stored.
    pub retired: Vec<(u32, Id)>,
    pub calls: BTreeMap<Id, Call>,
}

impl Model {
    pub fn is_blocked(&self, key: u32) -> bool {
        let blocks =
            |stage| stage == Stage::Loading || self.is_exclusive && stage == Stage::Disowned;
        self.calls.values().any(|call| call.key == key && blocks(call.stage))
            || self.retired.iter().any(|retired| retired.0 == key)
    }

    fn disown(&mut self, key: u32) {
        let loads = |call: &&mut Call| call.key == key && call.stage == Stage::Loading;
        self.calls.values_mut().filter(loads).for_each(|call| call.stage = Stage::Disowned);
    }

    pub fn retire(&mut self, key: u32, value: Option<Id>) {
        self.retired.extend(value.filter(|_| self.is_exclusive).map(|value| (key, value)));
    }

    pub fn invalidate(&mut self, key: u32) -> Option<Id> {
        self.disown(key);
        let value = self.stored.remove(&key);
        self.retire(key, value);
        value
    }

    pub fn insert(&mut self, key: u32, value: Id) -> Option<Id> {
        self.disown(key);
        let calls = self.calls.values_mut().filter(|call| call.key == key);
        calls.for_each(|call| call.may_get.push(value));
        self.stored.insert(key, value)
    }

    pub fn begin(&mut self, key: u32) -> Id {
        let (call, may_get) = (with_world(|world| world.new_id()), self.stored.get(&key).copied());
        self.calls
            .insert(call, Call { key, stage: Stage::Waiting, may_get: Vec::from_iter(may_get) });
        call
    }

    pub fn start_loader(&mut self, call: Id, is_reload: bool) {
        let key = self.calls[&call].key;
        if is_reload {
            self.disown(key);
        } else {
            assert!(!self.stored.contains_key(&key), "a loader ran for a key that has a value");
            assert!(!self.is_blocked(key), "a loader ran that had to wait");
        }
        // The old value will not do for one who has gone on to load.
        self.calls.insert(call, Call { key, stage: Stage::Loading, may_get: Vec::new() });
    }

    pub fn end_loader(&mut self, call: Id, value: Id) {
        let Call { key, stage, may_get } = self.calls.get_mut(&call).unwrap();
        let key = *key;
        if *stage == Stage::Loading {
            may_get.clear();
            self.insert(key, value);
        } else {
            may_get.push(value);
            self.retire(key, Some(value));
        }
    }
}
