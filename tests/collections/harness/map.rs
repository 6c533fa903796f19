//! Any collection that loads, as a map from numbers to objects.

use super::build::build;
use super::collection::{Answers, Found, Loaded, Rows, Shared, rows};
use super::objects::{Object, object, objects};
use crate::harness::setups::{Extra, Setup, on_setups};
use crate::support::{Load, Log, Task, slowly};

pub const KEYS: usize = 8;

/// A key is a number below [`KEYS`], which stands for a key that stays alive. A map of weak keys
/// keeps its values alive, and a cache has room for them all.
pub struct Map {
    collection: Shared,
    keys: Vec<Object>,
}

fn value(found: Found) -> Object {
    found.object.expect("the map owns its values")
}

impl Map {
    pub fn get(&self, key: usize) -> Option<Object> {
        self.collection.get(&self.keys[key]).map(value)
    }

    /// The number of the key's value.
    pub fn stored(&self, key: usize) -> Option<usize> {
        self.get(key).map(|value| value.number)
    }

    pub fn len(&self) -> usize {
        self.collection.len()
    }

    pub fn insert(&self, key: usize, new: &Object) -> Option<Object> {
        self.collection.insert(&self.keys[key], new).map(value)
    }

    /// Stores a new object. The caller keeps it alive.
    pub fn store(&self, key: usize, number: usize) -> Object {
        let new = object(number);
        self.insert(key, &new);
        new
    }

    pub fn remove(&self, key: usize) -> Option<Object> {
        self.collection.remove(&self.keys[key]).map(value)
    }

    pub fn remove_if(&self, key: usize, test: &dyn Fn(&Object) -> bool) -> Option<Object> {
        self.collection.remove_if(&self.keys[key], &|found| test(&value(found))).map(value)
    }

    pub fn clear(&self) {
        self.collection.clear();
    }

    pub fn invalidate(&self, key: usize) -> Option<Object> {
        self.collection.invalidate(&self.keys[key]).map(value)
    }

    pub fn invalidate_all(&self) {
        self.collection.invalidate_all();
    }

    pub fn invalidate_where(&self, test: &mut dyn FnMut(usize) -> bool) {
        self.collection.invalidate_where(test);
    }

    /// Has a cache leave the values to their other owners.
    pub fn let_go(&self) {
        self.collection.release_all();
    }

    pub fn load(&self, key: usize, loader: &dyn Fn() -> Object) -> Object {
        self.try_load(key, &|| Ok(loader())).unwrap()
    }

    pub fn try_load(&self, key: usize, loader: &dyn Fn() -> Loaded) -> Loaded {
        self.collection.try_load(&self.keys[key], loader).map(value)
    }

    pub fn load_shared(&self, key: usize, loader: &dyn Fn() -> Loaded) -> Loaded {
        self.collection.load_shared(&self.keys[key], loader).map(value)
    }

    pub fn reload(&self, key: usize, loader: &dyn Fn() -> Loaded) -> Loaded {
        self.collection.reload(&self.keys[key], loader).map(value)
    }

    pub fn load_async<'a>(&'a self, key: usize, loader: Load<'a, Object>) -> Load<'a, Object> {
        let load = self.try_load_async(key, Box::pin(async { Ok(loader.await) }));
        Box::pin(async { load.await.unwrap() })
    }

    pub fn try_load_async<'a>(&'a self, key: usize, loader: Load<'a, Loaded>) -> Load<'a, Loaded> {
        let load = self.collection.try_load_async(&self.keys[key], loader);
        Box::pin(async { load.await.map(value) })
    }

    pub fn reload_async<'a>(&'a self, key: usize, loader: Load<'a, Loaded>) -> Load<'a, Loaded> {
        let reload = self.collection.reload_async(&self.keys[key], loader);
        Box::pin(async { reload.await.map(value) })
    }

    /// A load that is in progress or waiting, and whose own loader gives a new object.
    pub fn start_load(&self, key: usize, number: usize) -> Task<'_, Loaded> {
        Task::started(self.try_load_async(key, slowly(Ok(object(number)))))
    }

    pub fn start_reload(&self, key: usize, number: usize) -> Task<'_, Loaded> {
        Task::started(self.reload_async(key, slowly(Ok(object(number)))))
    }

    pub fn load_many(&self, keys: &[usize], loader: &dyn Fn(Vec<usize>) -> Rows) -> Answers {
        self.collection.load_many(keys, loader)
    }

    /// A batch that is yet to be polled, whose loader is pending once each time.
    pub fn batch<'a>(
        &'a self,
        keys: &[usize],
        loader: impl Fn(Vec<usize>) -> Rows + 'a,
    ) -> Task<'a, Answers> {
        Task::new(self.collection.load_many_async(keys, Box::new(move |keys| slowly(loader(keys)))))
    }

    /// A batch that is loading [`rows`] or waiting, and a record of what its loader is asked for.
    #[track_caller]
    pub fn start_batch(
        &self,
        keys: &[usize],
        offset: usize,
    ) -> (Task<'_, Answers>, Log<Vec<usize>>) {
        let asked = Log::new();
        let record = asked.clone();
        let mut batch = self.batch(keys, move |keys| {
            record.push(keys.clone());
            rows(keys, offset)
        });
        assert!(batch.step().is_none(), "it did not wait");
        (batch, asked)
    }
}

pub type Way = (&'static str, fn(&Map));

/// Each removes key 0, whether or not it has a value.
pub const REMOVALS_BY_KEY: [Way; 7] = [
    ("remove", |map| drop(map.remove(0))),
    ("remove_entry", |map| drop(map.collection.take(&map.keys[0]))),
    ("invalidate", |map| drop(map.invalidate(0))),
    ("invalidate_where", |map| map.invalidate_where(&mut |key| key == 0)),
    ("clear", Map::clear),
    ("invalidate_all", Map::invalidate_all),
    ("drain", |map| drop(map.collection.drain())),
];

/// Each removes key 0 only if it has a value, and is the only key with one.
pub const REMOVALS_BY_VALUE: [Way; 4] = [
    ("retain", |map| map.collection.retain(&|_| false)),
    ("extract_if", |map| map.collection.extract_if(Box::new(|_| true)).for_each(drop)),
    ("remove_if", |map| drop(map.remove_if(0, &|_| true))),
    ("pop", |map| drop(map.collection.pop())),
];

/// Each tests key 0, and keeps it.
pub const REFUSED_REMOVALS: [Way; 3] = [
    ("retain", |map| map.collection.retain(&|_| true)),
    ("extract_if", |map| map.collection.extract_if(Box::new(|_| false)).for_each(drop)),
    ("remove_if", |map| drop(map.remove_if(0, &|_| false))),
];

/// Runs `test` on each map that is `wanted`, with spread keys and with colliding ones.
pub fn on_maps(wanted: fn(&Setup) -> bool, test: impl Fn(&Map) + Copy + Send + 'static) {
    on_setups(wanted, move |setup| {
        for setup in [setup.clone(), setup.colliding()] {
            println!("  {:?}", setup.hashing);
            let collection = build(&Setup { owns_values: true, ..setup }, KEYS + 2);
            test(&Map { collection, keys: objects(KEYS) });
        }
    });
}

/// Each kind of map under each policy, and the cache with deadlines that do not come.
pub fn on_every_map(test: impl Fn(&Map) + Copy + Send + 'static) {
    on_maps(|setup| setup.loads() && (setup.is_plain() || setup.has_only_both_deadlines()), test);
}

/// The maps that own their keys and hold their values weakly.
pub fn on_value_maps(test: impl Fn(&Map) + Copy + Send + 'static) {
    on_maps(|setup| setup.is_value_map() && setup.is_plain(), test);
}

pub fn on_exclusive_maps(test: impl Fn(&Map) + Copy + Send + 'static) {
    on_maps(|setup| setup.extras == [Extra::Exclusive], test);
}

/// The maps that load in batches, exclusively or not.
pub fn on_batching_maps(test: impl Fn(&Map) + Copy + Send + 'static) {
    on_value_maps(test);
    on_exclusive_maps(test);
}
