//! The models that both policies must pass. The parent supplies `policy` and `sweep!`.
//!
//! Where a death would take a collection's lock, a swept model sweeps, so that it races as much.

mod batches;
mod eviction;
mod expiry;
mod list;
mod loading;
mod maps;
mod reloading;
mod removal;
pub mod source;
mod splitting;
mod weight;

use std::hash::{BuildHasherDefault, DefaultHasher};
use std::sync::Arc;

use super::policy;
use crate::explore::check;
use crate::support::Hashing;
use crate::{Key, Object};

/// Its keys all have one hash, so they meet at one lock, the same in every execution.
pub type Map = policy::ValueMap<Key, Arc<Object>, BuildHasherDefault<DefaultHasher>>;
pub type Cache = policy::Cache<Key, Arc<Object>, Hashing>;

pub fn number_at(map: &Map, key: u8) -> Option<u8> {
    map.get(&Key(key)).map(|object| object.number)
}

/// Checks `model` on a cache with room for one value.
fn check_cache(model: impl Fn(Cache) + Send + Sync + 'static) {
    check(2, move || model(Cache::with_hasher(1, Hashing::Constant)));
}

/// Whether a cache has the value that the caller has once.
fn is_held(value: &Arc<Object>) -> bool {
    Arc::strong_count(value) > 1
}
