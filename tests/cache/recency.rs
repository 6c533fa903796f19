//! What the cache keeps, lets go of and counts.

use std::pin::pin;
use std::sync::{Arc, Weak};

use weakref_collections::SoftCache;
use weakref_core::{Slotted, finalize};

use super::object;
use crate::support::{Counter, Log, OnDrop, finish, race, scaled, within_time_limit};

type Cache = SoftCache<u64, Slotted<u64>>;

fn load(cache: &Cache, key: u64) -> Arc<Slotted<u64>> {
    cache.get_or_insert_with(key, || object(key))
}

fn keys(cache: &Cache) -> Vec<u64> {
    (0..20).filter(|key| cache.contains_key(key)).collect()
}

#[test]
fn contains_key_is_no_use() {
    let cache = Cache::new(3);
    [1, 2, 3].into_iter().for_each(|key| drop(load(&cache, key)));
    cache.get(&1);
    assert!(cache.contains_key(&2));
    load(&cache, 4);
    assert_eq!((keys(&cache), cache.weight(), cache.len()), (vec![1, 3, 4], 3, 3));
}

#[test]
fn evicted_value_in_use_is_found_and_kept_again() {
    let cache = Cache::new(1);
    let in_use = load(&cache, 1);
    load(&cache, 2);
    assert!(Arc::ptr_eq(&load(&cache, 1), &in_use));
    drop(in_use);
    assert_eq!((keys(&cache), cache.stats().loads), (vec![1], 2));
}

#[test]
fn weights_limit_what_is_kept() {
    let cache = Cache::new(10).with_weigher(|value| **value);
    [2, 3, 4, 6].into_iter().for_each(|key| drop(load(&cache, key)));
    assert_eq!((keys(&cache), cache.weight()), (vec![4, 6], 10));
    load(&cache, 11);
    assert_eq!(keys(&cache), [4, 6], "a value that can never fit pushes out none");
    load(&cache, 0);
    assert_eq!((keys(&cache), cache.weight()), (vec![0, 6], 7));
}

#[test]
fn capacity_of_zero_keeps_nothing() {
    let cache = Cache::new(0);
    let in_use = load(&cache, 1);
    load(&cache, 2);
    assert_eq!((keys(&cache), cache.get(&1)), (vec![1], Some(in_use)));
}

#[test]
fn stats_count_hits_misses_and_loads() {
    let cache = Cache::new(5);
    load(&cache, 1);
    load(&cache, 1);
    cache.get(&1);
    cache.get(&2);
    assert!(cache.try_get_or_insert_with(3, || Err(())).is_err());
    for _ in 0..2 {
        finish(pin!(cache.get_or_insert_async(4, async { object(4) })));
    }
    let stats = cache.stats();
    assert_eq!((stats.hits, stats.misses, stats.loads), (3, 4, 2));
}

#[test]
fn every_way_out_lets_go_of_the_value() {
    let ways: [fn(&mut Cache); 5] = [
        |cache| drop(cache.remove(&1)),
        |cache| drop(cache.insert(1, &object(2))),
        |cache| cache.release_all(),
        |cache| cache.clear(),
        |cache| *cache = Cache::new(5),
    ];
    for leave in ways {
        let mut cache = Cache::new(5);
        let value = Arc::downgrade(&load(&cache, 1));
        assert_eq!(value.strong_count(), 1);
        leave(&mut cache);
        assert_eq!(value.strong_count(), 0);
    }
}

#[test]
fn one_panicking_destructor_stops_neither_the_caller_nor_the_other_values() {
    let (cache, drops) = (SoftCache::<u64, _>::new(100), Counter::new());
    for key in 0..100 {
        let drops = drops.clone();
        let on_drop = OnDrop::new(move || {
            drops.bump();
            assert!(drops.get() > 1, "first to go");
        });
        cache.insert(key, &object(on_drop));
    }
    cache.release_all();
    assert_eq!((drops.get(), cache.len()), (100, 0));
}

#[test]
fn evicted_values_callback_and_the_weigher_may_use_the_cache() {
    within_time_limit(|| {
        let cache = Arc::new_cyclic(|cache: &Weak<Cache>| {
            let cache = cache.clone();
            Cache::new(1).with_weigher(move |_| cache.upgrade().unwrap().weight())
        });
        let (log, for_callback) = (Log::new(), Arc::clone(&cache));
        let seen = log.clone();
        finalize(&load(&cache, 1), move || seen.push(for_callback.get(&2)));
        let second = load(&cache, 2);
        assert_eq!(log.take(), [Some(second)]);
    });
}

#[test]
fn threads_keep_the_limit_and_the_counts() {
    within_time_limit(|| {
        let (cache, loads, rounds) = (Cache::new(4), Counter::new(), scaled(10_000) as u64);
        let work = |seed| {
            let mut random = fastrand::Rng::with_seed(seed);
            for _ in 0..rounds {
                let key = random.u64(..8);
                let value = cache.get_or_insert_with(key, || {
                    loads.bump();
                    object(key)
                });
                assert!(**value == key && cache.weight() <= 4);
            }
        };
        race(|| work(1), || work(2));
        let stats = cache.stats();
        assert_eq!((stats.hits + stats.misses, stats.loads), (2 * rounds, loads.get() as u64));
        assert_eq!(cache.len() as u64, cache.weight());
    });
}
