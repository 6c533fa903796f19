//! Every map that loads, behind one trait, so that a rule is written once.

use super::*;
use crate::clock::{Clock, LIMIT};
use crate::support::{Load, Task, slowly, within_time_limit};

pub const KEYS: u32 = 8;

pub type Loaded = Result<Object, &'static str>;

pub type ValueMap = collections::ValueMap<u32, Object>;
pub type Cache = collections::Cache<u32, Object>;
pub type KeyMap = collections::KeyMap<Object, Object>;
pub type IdentityMap = collections::IdentityMap<Object, Object>;
pub type KeyValueMap = collections::KeyValueMap<Object, Object>;

/// A key is a number below [`KEYS`]. In a map of weak keys it stands for one that stays alive.
pub trait Map {
    fn get(&self, key: u32) -> Option<Object>;
    fn len(&self) -> usize;
    fn insert(&self, key: u32, value: &Object);
    fn remove(&self, key: u32);
    fn clear(&self);
    fn invalidate(&self, key: u32);
    fn invalidate_all(&self);
    fn invalidate_where(&self, test: &mut dyn FnMut(u32) -> bool);
    fn load(&self, key: u32, loader: &dyn Fn() -> Loaded) -> Loaded;
    fn load_async<'a>(&'a self, key: u32, loader: Load<'a, Loaded>) -> Load<'a, Loaded>;
    fn reload(&self, key: u32, loader: &dyn Fn() -> Loaded) -> Loaded;
    fn reload_async<'a>(&'a self, key: u32, loader: Load<'a, Loaded>) -> Load<'a, Loaded>;

    /// Stores a new object. The caller keeps it alive.
    fn store(&self, key: u32, number: u32) -> Object {
        let value = object(number);
        self.insert(key, &value);
        value
    }

    fn stored(&self, key: u32) -> Option<u32> {
        self.get(key).as_ref().map(number)
    }

    /// A load that is in progress or waiting, and whose own loader gives a new object.
    fn start_load(&self, key: u32, number: u32) -> Task<'_, Loaded> {
        Task::started(self.load_async(key, slowly(Ok(object(number)))))
    }

    fn start_reload(&self, key: u32, number: u32) -> Task<'_, Loaded> {
        Task::started(self.reload_async(key, slowly(Ok(object(number)))))
    }
}

pub struct WithKeys<M> {
    map: M,
    keys: [Object; KEYS as usize],
}

pub fn with_keys<M>(map: M) -> WithKeys<M> {
    WithKeys { map, keys: objects() }
}

impl<M> WithKeys<M> {
    fn key(&self, key: u32) -> &Object {
        &self.keys[key as usize]
    }
}

/// The functions make, from an object, the arguments that seek a key, store it, and store a value.
macro_rules! impl_map {
    ($($map:ty: $sought:expr, $stored:expr, $value:expr;)+) => {$(
        impl Map for WithKeys<$map> {
            fn get(&self, key: u32) -> Option<Object> {
                self.map.get($sought(self.key(key)))
            }
            fn len(&self) -> usize {
                self.map.len()
            }
            fn insert(&self, key: u32, value: &Object) {
                self.map.insert($stored(self.key(key)), $value(value));
            }
            fn remove(&self, key: u32) {
                self.map.remove($sought(self.key(key)));
            }
            fn clear(&self) {
                self.map.clear();
            }
            fn invalidate(&self, key: u32) {
                self.map.invalidate($sought(self.key(key)));
            }
            fn invalidate_all(&self) {
                self.map.invalidate_all();
            }
            fn invalidate_where(&self, test: &mut dyn FnMut(u32) -> bool) {
                self.map.invalidate_where(|key| test(u32::clone(key)));
            }
            fn load(&self, key: u32, loader: &dyn Fn() -> Loaded) -> Loaded {
                self.map.try_get_or_insert_with($stored(self.key(key)), loader)
            }
            fn load_async<'a>(&'a self, key: u32, loader: Load<'a, Loaded>) -> Load<'a, Loaded> {
                Box::pin(self.map.try_get_or_insert_async($stored(self.key(key)), loader))
            }
            fn reload(&self, key: u32, loader: &dyn Fn() -> Loaded) -> Loaded {
                self.map.try_reload($stored(self.key(key)), loader)
            }
            fn reload_async<'a>(&'a self, key: u32, loader: Load<'a, Loaded>) -> Load<'a, Loaded> {
                Box::pin(self.map.try_reload_async($stored(self.key(key)), loader))
            }
        }
    )+};
}

fn lend(object: &Object) -> &Object {
    object
}

fn lend_number(object: &Object) -> &u32 {
    object
}

impl_map! {
    ValueMap: lend_number, number, lend;
    Cache: lend_number, number, lend;
    KeyMap: lend, lend, Object::clone;
    IdentityMap: lend, lend, Object::clone;
    KeyValueMap: lend, lend, lend;
}

/// A failure's output ends with the map's name.
pub fn on_every_map(test: fn(&dyn Map)) {
    within_time_limit(move || {
        let timed = Cache::new(10).with_time_to_live(LIMIT).with_time_to_idle(LIMIT);
        let maps: [(&str, &dyn Map); 7] = [
            ("value map", &with_keys(ValueMap::new())),
            ("cache", &with_keys(Cache::new(10))),
            ("scan-resistant cache", &with_keys(Cache::new(10).with_scan_resistance())),
            ("cache with deadlines", &with_keys(timed.with_clock(Clock::default().reader()))),
            ("key map", &with_keys(KeyMap::new())),
            ("identity map", &with_keys(IdentityMap::new())),
            ("key-value map", &with_keys(KeyValueMap::new())),
        ];
        for (name, map) in maps {
            println!("{name}");
            test(map);
        }
    });
}
