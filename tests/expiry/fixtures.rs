//! Caches with deadlines, on a clock that the test sets.

use std::time::Duration;

use weakref_collections::RemovalCause;

use super::*;
use crate::support::{Clock, LIMIT, Log, within_time_limit};

pub type Cache = collections::Cache<u32, Object>;

/// More entries than one ordinary call frees, so that a deadline must be kept before it is cleaned up.
pub const CROWD: u32 = 500;

/// Either of the two kinds of deadline.
pub type Expiry = fn(Cache, Duration) -> Cache;

pub const EXPIRIES: [Expiry; 2] = [Cache::with_time_to_live, Cache::with_time_to_idle];

/// Makes caches that all have the same clock.
pub struct Setting {
    pub clock: Clock,
}

impl Setting {
    /// A cache with no deadlines yet, and room for all that a test stores.
    pub fn cache(&self) -> Cache {
        Cache::new(1 << 20).with_clock(self.clock.reader())
    }

    pub fn living(&self) -> Cache {
        self.cache().with_time_to_live(LIMIT)
    }

    pub fn idling(&self) -> Cache {
        self.cache().with_time_to_idle(LIMIT)
    }
}

pub fn on_a_test_clock(test: impl Fn(&Setting) + Send + 'static) {
    within_time_limit(move || test(&Setting { clock: Clock::default() }));
}

pub fn with_either_expiry(test: fn(&Setting, Expiry)) {
    for (name, expiry) in ["time to live", "time to idle"].into_iter().zip(EXPIRIES) {
        println!("{name}");
        on_a_test_clock(move |setting| test(setting, expiry));
    }
}

pub fn load(cache: &Cache, key: u32) -> Object {
    cache.get_or_insert_with(key, || object(key))
}

/// Loads the keys below `count`, and leaves their values to the cache.
pub fn fill(cache: &Cache, count: u32) -> Vec<Weak<Target<u32>>> {
    (0..count).map(|key| Strong::downgrade(&load(cache, key))).collect()
}

pub fn alive(values: &[Weak<Target<u32>>]) -> usize {
    values.iter().filter(|value| value.strong_count() > 0).count()
}

pub fn listened_to(cache: Cache) -> (Cache, Log<(u32, RemovalCause)>) {
    let log = Log::new();
    let heard = log.clone();
    (cache.with_listener(move |key, cause| heard.push((key, cause))), log)
}
