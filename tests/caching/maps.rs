//! Every collection that loads, behind one trait, so that a rule is written once.

use weakref_collections::{
    SoftCache, WeakIdentityMap, WeakKeyMap, WeakKeyValueMap, WeakValueMap, local,
};
use weakref_core::Slotted;

use crate::support::{Hashing, Load, within_time_limit};
use crate::{LocalObject, Object, local_object, object};

pub const KEYS: usize = 4;

/// A collection of `V`s. A key is a number below [`KEYS`], which stands for a key that stays alive.
pub trait Map<V> {
    /// Makes a value of the right flavour, and does not store it.
    fn value(&self, number: u64) -> V;
    fn get(&self, key: usize) -> Option<V>;
    fn len(&self) -> usize;
    fn insert(&self, key: usize, value: &V) -> Option<V>;
    fn remove(&self, key: usize) -> Option<V>;
    fn remove_if(&self, key: usize, test: &dyn Fn(&V) -> bool) -> Option<V>;
    fn clear(&self);
    fn invalidate(&self, key: usize) -> Option<V>;
    fn invalidate_all(&self);
    fn load(&self, key: usize, loader: &dyn Fn() -> V) -> V;
    fn load_shared(&self, key: usize, loader: &dyn Fn() -> Result<V, u8>) -> Result<V, u8>;
}

/// One that holds its values weakly under keys of its own, and so can also load from a future.
pub trait ValueMap<V>: Map<V> {
    fn load_async<'a>(&'a self, key: usize, loader: Load<'a, V>) -> Load<'a, V>;
    /// Leaves the values to their other owners.
    fn let_go(&self);
}

struct WithKeys<M, V> {
    map: M,
    keys: [V; KEYS],
}

fn with_keys<M, V: Numbered>(map: M) -> WithKeys<M, V> {
    WithKeys { map, keys: [0, 1, 2, 3].map(V::numbered) }
}

trait Numbered {
    fn numbered(number: u64) -> Self;
}

impl Numbered for Object {
    fn numbered(number: u64) -> Self {
        object(number)
    }
}

impl Numbered for LocalObject {
    fn numbered(number: u64) -> Self {
        local_object(number)
    }
}

/// `$key` makes the argument that stores a key from its object, and `$value` one that stores a value.
macro_rules! impl_map {
    ($map:ty, $v:ty, $key:expr, $value:expr) => {
        impl Map<$v> for WithKeys<$map, $v> {
            fn value(&self, number: u64) -> $v {
                <$v>::numbered(number)
            }
            fn get(&self, key: usize) -> Option<$v> {
                self.map.get(&self.keys[key])
            }
            fn len(&self) -> usize {
                self.map.len()
            }
            fn insert(&self, key: usize, value: &$v) -> Option<$v> {
                self.map.insert($key(&self.keys[key]), $value(value))
            }
            fn remove(&self, key: usize) -> Option<$v> {
                self.map.remove(&self.keys[key])
            }
            fn remove_if(&self, key: usize, test: &dyn Fn(&$v) -> bool) -> Option<$v> {
                self.map.remove_if(&self.keys[key], test)
            }
            fn clear(&self) {
                self.map.clear();
            }
            fn invalidate(&self, key: usize) -> Option<$v> {
                self.map.invalidate(&self.keys[key])
            }
            fn invalidate_all(&self) {
                self.map.invalidate_all();
            }
            fn load(&self, key: usize, loader: &dyn Fn() -> $v) -> $v {
                self.map.get_or_insert_with($key(&self.keys[key]), loader)
            }
            fn load_shared(
                &self,
                key: usize,
                loader: &dyn Fn() -> Result<$v, u8>,
            ) -> Result<$v, u8> {
                let loaded = self.map.try_get_or_insert_shared($key(&self.keys[key]), loader);
                loaded.map_err(|error| *error)
            }
        }
    };
}

macro_rules! impl_value_map {
    ($map:ty, $v:ty, $let_go:expr) => {
        impl_map!($map, $v, Clone::clone, lend);

        impl ValueMap<$v> for WithKeys<$map, $v> {
            fn load_async<'a>(&'a self, key: usize, loader: Load<'a, $v>) -> Load<'a, $v> {
                Box::pin(self.map.get_or_insert_async(self.keys[key].clone(), loader))
            }
            fn let_go(&self) {
                $let_go(&self.map);
            }
        }
    };
}

fn lend<T>(value: &T) -> &T {
    value
}

type Target = Slotted<u64>;
type LocalTarget = weakref_core::local::Slotted<u64>;

impl_value_map!(WeakValueMap<Object, Target, Hashing>, Object, lend);
impl_value_map!(SoftCache<Object, Target, Hashing>, Object, SoftCache::release_all);
impl_map!(WeakKeyMap<Target, Object, Hashing>, Object, lend, Clone::clone);
impl_map!(WeakIdentityMap<Target, Object, Hashing>, Object, lend, Clone::clone);
impl_map!(WeakKeyValueMap<Target, Target, Hashing>, Object, lend, lend);
impl_value_map!(local::WeakValueMap<LocalObject, LocalTarget, Hashing>, LocalObject, lend);
impl_map!(local::WeakKeyMap<LocalTarget, LocalObject, Hashing>, LocalObject, lend, Clone::clone);
impl_map!(
    local::WeakIdentityMap<LocalTarget, LocalObject, Hashing>,
    LocalObject,
    lend,
    Clone::clone
);
impl_map!(local::WeakKeyValueMap<LocalTarget, LocalTarget, Hashing>, LocalObject, lend, lend);

/// Runs `$test` on each collection, with spread keys and with colliding ones. A failure's output
/// ends with the collection's name.
macro_rules! run {
    ($test:expr, $v:ty, $hasher:ident: $($map:expr),+) => {
        within_time_limit(move || {
            for $hasher in [Hashing::Seeded(1), Hashing::Constant] {
                $(
                    println!("{} with {:?}", stringify!($map), $hasher);
                    $test(&with_keys::<_, $v>($map));
                )+
            }
        })
    };
}

pub fn on_threaded_value_maps(test: fn(&(dyn ValueMap<Object> + Sync))) {
    run!(test, Object, hasher:
        WeakValueMap::with_hasher(hasher),
        SoftCache::with_hasher(10, hasher),
        SoftCache::with_hasher(10, hasher).with_scan_resistance());
}

pub fn on_threaded_maps(test: fn(&(dyn Map<Object> + Sync))) {
    run!(test, Object, hasher:
        WeakValueMap::with_hasher(hasher),
        WeakKeyMap::with_hasher(hasher),
        WeakIdentityMap::with_hasher(hasher),
        WeakKeyValueMap::with_hasher(hasher),
        SoftCache::with_hasher(10, hasher),
        SoftCache::with_hasher(10, hasher).with_scan_resistance());
}

pub fn on_threaded_exclusive_maps(test: fn(&(dyn ValueMap<Object> + Sync))) {
    run!(test, Object, hasher:
        WeakValueMap::with_hasher(hasher).with_exclusive_loading(),
        SoftCache::with_hasher(10, hasher).with_exclusive_loading(),
        SoftCache::with_hasher(10, hasher).with_scan_resistance().with_exclusive_loading());
}

pub fn on_local_value_maps(test: fn(&dyn ValueMap<LocalObject>)) {
    run!(test, LocalObject, hasher: local::WeakValueMap::with_hasher(hasher));
}

pub fn on_local_maps(test: fn(&dyn Map<LocalObject>)) {
    run!(test, LocalObject, hasher:
        local::WeakValueMap::with_hasher(hasher),
        local::WeakKeyMap::with_hasher(hasher),
        local::WeakIdentityMap::with_hasher(hasher),
        local::WeakKeyValueMap::with_hasher(hasher));
}

pub fn on_local_exclusive_maps(test: fn(&dyn ValueMap<LocalObject>)) {
    run!(test, LocalObject, hasher:
        local::WeakValueMap::with_hasher(hasher).with_exclusive_loading());
}

// Macros, because one closure cannot take both flavours.

macro_rules! on_every_map {
    ($test:expr) => {
        $crate::maps::on_threaded_maps($test);
        $crate::maps::on_local_maps($test);
    };
}

macro_rules! on_value_maps {
    ($test:expr) => {
        $crate::maps::on_threaded_value_maps($test);
        $crate::maps::on_local_value_maps($test);
    };
}

macro_rules! on_exclusive_maps {
    ($test:expr) => {
        $crate::maps::on_threaded_exclusive_maps($test);
        $crate::maps::on_local_exclusive_maps($test);
    };
}

/// For what the traits leave out: compiles `$test` for each type of [`ValueMap`], with a function
/// that makes its values.
macro_rules! on_each_type {
    (|$map:ident, $value:ident| $test:block) => {{
        use weakref_collections::{SoftCache, WeakValueMap, local};
        use $crate::{local_object, object};

        on_each_type!(WeakValueMap::new(), object, $map, $value, $test);
        on_each_type!(SoftCache::new(10), object, $map, $value, $test);
        on_each_type!(SoftCache::new(10).with_scan_resistance(), object, $map, $value, $test);
        on_each_type!(local::WeakValueMap::new(), local_object, $map, $value, $test);
    }};
    ($new:expr, $make:expr, $map:ident, $value:ident, $test:block) => {
        $crate::support::within_time_limit(|| {
            println!("{}", stringify!($new));
            let ($map, $value) = ($new, $make);
            $test
        })
    };
}

pub(crate) use {on_each_type, on_every_map, on_exclusive_maps, on_value_maps};
