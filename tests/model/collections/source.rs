//! A map in front of something that changes.

use std::sync::Arc;

use shuttle::future::block_on;

use super::Map;
use crate::support::Counter;
use crate::{Key, Object, object, pause};

/// The ways of removing key 0, whether or not it has a value. The others are synonyms, or share their code.
pub const WAYS: [fn(&Map); 3] =
    [|map| drop(map.remove(&Key(0))), Map::clear, |map| map.invalidate_where(|key| *key == Key(0))];

/// The ways that need a value to remove. Each tells whether it did.
pub const WAYS_BY_VALUE: [fn(&Map) -> bool; 3] = [
    |map| map.remove_if(&Key(0), |_| true).is_some(),
    |map| map.extract_if(|_, _| true).count() > 0,
    |map| map.pop().is_some(),
];

/// Key 0 caches the number of changes that its source has had.
#[derive(Default)]
pub struct Source {
    pub map: Map,
    pub changes: Counter,
}

impl Source {
    pub fn read(&self) -> Arc<Object> {
        let version = object(self.changes.get() as u8);
        pause();
        version
    }

    pub fn load(&self) -> Arc<Object> {
        self.map.get_or_insert_with(Key(0), || self.read())
    }

    pub fn load_async(&self) -> Arc<Object> {
        block_on(self.map.get_or_insert_async(Key(0), async { self.read() }))
    }

    pub fn reload(&self) -> Arc<Object> {
        self.map.try_reload(Key(0), || Ok::<_, ()>(self.read())).unwrap()
    }

    pub fn reload_async(&self) -> Arc<Object> {
        block_on(self.map.try_reload_async(Key(0), async { Ok::<_, ()>(self.read()) })).unwrap()
    }

    pub fn change(&self, remove: fn(&Map)) {
        self.changes.bump();
        remove(&self.map);
    }
}
