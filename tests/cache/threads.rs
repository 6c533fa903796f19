//! No race leaves the cache holding a value that no key names.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::thread;

use super::is_held;
use crate::fixtures::{Cache, Object, load, object};
use crate::support::{Gate, race, tries, within_time_limit};

#[test]
fn value_whose_key_goes_while_it_is_weighed_is_not_held() {
    within_time_limit(|| {
        let removals: [fn(&Cache, &Object); 5] = [
            |cache, _| drop(cache.remove(&1)),
            |cache, _| drop(cache.invalidate(&1)),
            |cache, other| drop(cache.insert(1, other)),
            |cache, _| cache.clear(),
            |cache, _| cache.invalidate_all(),
        ];
        for remove in removals {
            let (gate, stops) = (Gate::new(), Arc::new(AtomicBool::new(false)));
            let (in_weigher, should_stop) = (gate.clone(), Arc::clone(&stops));
            let cache = Cache::new(10).with_weigher(move |value| {
                if should_stop.swap(false, SeqCst) {
                    in_weigher.pause();
                }
                **value
            });
            let (evicted, too_heavy) = (load(&cache, 1), object(99));
            cache.release_all();
            stops.store(true, SeqCst);
            let (found, ()) = race(
                || cache.get(&1).is_some(),
                || gate.while_paused(|| remove(&cache, &too_heavy)),
            );
            assert_eq!((found, is_held(&evicted), cache.weight()), (true, false, 0));
        }
    });
}

#[test]
fn readers_racing_a_writer_leave_one_value_held() {
    within_time_limit(|| {
        for cache in [Cache::new(100_000), Cache::new(100_000).with_weigher(|_| 1)] {
            let rounds = tries(10_000) as u64;
            thread::scope(|scope| {
                for _ in 0..2 {
                    scope.spawn(|| (0..rounds).for_each(|_| drop(cache.get(&0))));
                }
                (0..rounds).for_each(|number| drop(cache.insert(0, &object(number))));
            });
            assert_eq!((cache.len(), cache.weight()), (1, 1));
            assert_eq!((cache.remove(&0), cache.weight()), (Some(object(rounds - 1)), 0));
        }
    });
}

#[test]
fn threads_that_give_shared_values_many_keys_leave_none_held_without_one() {
    within_time_limit(|| {
        let (cache, values) = (Cache::new(3), [0, 1, 2, 3].map(object));
        let work = |seed| {
            let mut random = fastrand::Rng::with_seed(seed);
            for _ in 0..tries(20_000) {
                let (key, value) = (random.u64(..4), &values[random.usize(..values.len())]);
                match random.u8(..5) {
                    0 => drop(cache.insert(key, value)),
                    1 => drop(cache.get_or_insert_with(key, || value.clone())),
                    2 => drop(cache.invalidate(&key)),
                    _ => drop(cache.get(&key)),
                }
            }
        };
        race(|| work(1), || work(2));
        (0..4).for_each(|key| drop(cache.remove(&key)));
        assert_eq!((cache.weight(), values.iter().any(is_held)), (0, false));
    });
}

#[test]
fn reader_never_gets_a_version_that_was_invalidated_before_it_asked() {
    within_time_limit(|| {
        let (cache, source, announced) = (Cache::new(4), AtomicU64::new(0), AtomicU64::new(0));
        let read_source = || {
            let version = object(source.load(SeqCst));
            thread::yield_now();
            version
        };
        let read = || {
            for _ in 0..tries(2_000) {
                let oldest_allowed = announced.load(SeqCst);
                assert!(**cache.get_or_insert_with(0, read_source) >= oldest_allowed);
            }
        };
        let write = || {
            for version in 1..=tries(2_000) as u64 {
                source.store(version, SeqCst);
                cache.invalidate(&0);
                announced.store(version, SeqCst);
                thread::yield_now();
            }
        };
        race(|| race(read, read), write);
        assert_eq!(**cache.get_or_insert_with(0, read_source), source.load(SeqCst));
    });
}
