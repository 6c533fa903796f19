//! Exclusive loads between threads.

use std::sync::{Arc, Barrier};

use weakref_collections::SoftCache;
use weakref_core::defer_deaths;

use super::harness::{build, object};
use crate::harness::setups::{Extra, on_setups};
use crate::support::{Counter, OnDrop, race, tries, within_time_limit};

#[test]
fn values_never_overlap_while_threads_load_reload_evict_and_remove() {
    within_time_limit(|| {
        let cache = SoftCache::new(1).with_exclusive_loading();
        let counts = [(); 2].map(|()| (Counter::new(), Counter::new()));
        let open = |key: usize| {
            let (opened, closed) = &counts[key];
            assert_eq!(opened.get(), closed.get(), "the last value is still open");
            opened.bump();
            Arc::new(Open { _close: closed.on_drop(), __weakref__: Default::default() })
        };
        let open_all = |keys: Vec<usize>| Ok::<_, ()>(keys.into_iter().map(|key| (key, open(key))));
        let work = |seed| {
            let mut random = fastrand::Rng::with_seed(seed);
            for _ in 0..tries(5_000) {
                let key = random.usize(..2);
                match random.u8(..12) {
                    0 => cache.clear(),
                    1 | 2 => drop(cache.remove(&key)),
                    3 => drop(cache.pop()),
                    4 => drop(cache.try_reload(key, || Ok::<_, ()>(open(key)))),
                    5 => drop(cache.try_get_or_insert_many([key, 1 - key], open_all)),
                    _ => drop(cache.get_or_insert_with(key, || open(key))),
                }
            }
        };
        race(|| work(1), || work(2));
    });
}

#[weakref_core::weakrefable]
struct Open {
    _close: OnDrop,
}

#[test]
fn deferring_threads_may_each_load_the_exclusive_key_that_the_other_has_let_go() {
    on_setups(
        |setup| setup.has(Extra::Exclusive),
        |setup| {
            // With no room, a cache leaves each value to its thread.
            let (map, meeting) = (build(setup, 0), Barrier::new(2));
            let swap = |own, other| {
                let value = object(own);
                map.insert(&value, &value);
                defer_deaths(|| {
                    drop(value);
                    meeting.wait();
                    let loaded = map.load(&object(other), &|| object(other + 10));
                    meeting.wait();
                    loaded
                })
            };
            assert_eq!(race(|| swap(1, 2), || swap(2, 1)), (12, 11));
        },
    );
}
