//! Loads that wait until their key's last value is destroyed. Only a slot can tell them that.

mod batches;
mod caches;
mod leases;
mod reloading;

use std::sync::Arc;

use crate::generic::{Cache, Map};
use crate::support::{Counter, Hashing};
use crate::{Key, Object, object, pause};

/// What a key's values open. It fails the model if two have it at once.
#[derive(Default)]
struct Resource {
    opened: Counter,
    closed: Counter,
}

impl Resource {
    fn open(&self) -> Arc<Object> {
        assert!(self.is_closed(), "two values are open");
        self.opened.bump();
        pause();
        let mut value = object(self.opened.get() as u8);
        Arc::get_mut(&mut value).unwrap().destroyed = self.closed.clone();
        value
    }

    fn is_closed(&self) -> bool {
        self.opened.get() == self.closed.get()
    }
}

struct Resources {
    map: Map,
    by_key: [Resource; 2],
}

impl Resources {
    fn new() -> Self {
        Self { map: Map::default().with_exclusive_loading(), by_key: Default::default() }
    }

    fn open(&self, key: u8) -> Arc<Object> {
        self.by_key[usize::from(key)].open()
    }

    fn load(&self, key: u8) -> Arc<Object> {
        self.map.get_or_insert_with(Key(key), || self.open(key))
    }

    fn reload(&self, key: u8) -> Arc<Object> {
        self.map.try_reload(Key(key), || Ok::<_, ()>(self.open(key))).unwrap()
    }

    #[track_caller]
    fn assert_all_closed(&self) {
        assert!(self.map.is_empty() && self.by_key.iter().all(Resource::is_closed));
    }
}

fn exclusive_cache(capacity: u64) -> Cache {
    Cache::with_hasher(capacity, Hashing::Constant).with_exclusive_loading()
}
