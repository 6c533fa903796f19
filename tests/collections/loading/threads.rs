//! Blocking loads, between threads.

use std::hash::{Hash, Hasher};
use std::sync::{Arc, Barrier};
use std::thread;
use std::time::Duration;

use weakref_collections::{WeakIdentityMap, WeakKeyMap, WeakKeyValueMap, WeakValueMap};
use weakref_core::Slotted;

use super::object;
use crate::support::{Counter, Gate, Hashing, panic_message, race, scaled, within_time_limit};

/// All are equal. A comparison is counted, and runs under the lock that a loader needs to finish,
/// so a caller whose key has been compared with a reservation is sure to be waiting on it.
struct Key(Counter);

impl Hash for Key {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl PartialEq for Key {
    fn eq(&self, _: &Self) -> bool {
        self.0.bump();
        true
    }
}

impl Eq for Key {}

type Map = WeakValueMap<Key, Slotted<&'static str>>;

/// Runs `first`, whose loader calls its argument to have a second caller wait. Gives what that
/// caller gets.
fn value_for_waiter(first: impl FnOnce(&Map, Key, &dyn Fn()) + Send + 'static) -> &'static str {
    within_time_limit(|| {
        let (map, compared, loading) = (Map::new(), Counter::new(), Barrier::new(2));
        let admit_waiter = || {
            loading.wait();
            while compared.get() == 0 {
                thread::yield_now();
            }
        };
        let wait = || {
            loading.wait();
            **map.get_or_insert_with(Key(compared.clone()), || object("waiter's"))
        };
        race(|| first(&map, Key(compared.clone()), &admit_waiter), wait).1
    })
}

#[test]
fn waiter_gets_the_value_though_the_loader_drops_it_at_once() {
    for _ in 0..scaled(50) {
        let value = value_for_waiter(|map, key, admit_waiter| {
            map.get_or_insert_with(key, || {
                admit_waiter();
                object("loader's")
            });
        });
        assert_eq!(value, "loader's");
    }
}

#[test]
fn waiter_sleeps_until_the_load_ends() {
    value_for_waiter(|map, key, admit_waiter| {
        let compared = key.0.clone();
        map.get_or_insert_with(key, || {
            admit_waiter();
            thread::sleep(Duration::from_millis(20));
            assert_eq!(compared.get(), 1);
            object("loader's")
        });
    });
}

#[test]
fn waiter_takes_over_after_an_error() {
    let value = value_for_waiter(|map, key, admit_waiter| {
        let failed = map.try_get_or_insert_with(key, || {
            admit_waiter();
            Err("no disk")
        });
        assert_eq!(failed, Err("no disk"));
    });
    assert_eq!(value, "waiter's");
}

#[test]
fn waiter_takes_over_after_a_panic() {
    let value = value_for_waiter(|map, key, admit_waiter| {
        let load = || {
            admit_waiter();
            panic!("no disk")
        };
        assert_eq!(panic_message(|| map.get_or_insert_with(key, load)), "no disk");
    });
    assert_eq!(value, "waiter's");
}

#[test]
fn every_kind_of_map_runs_one_loader_for_each_key() {
    within_time_limit(|| {
        let keys: Vec<_> = (0..scaled(500) as u32).map(object).collect();
        let (by_value, by_both) = (WeakValueMap::new(), WeakKeyValueMap::new());
        let (by_key, by_address) = (WeakKeyMap::new(), WeakIdentityMap::new());
        let (loads, start) = (Counter::new(), Barrier::new(4));
        let load = || {
            loads.bump();
            thread::yield_now();
            object(0_u32)
        };
        let load_all = || -> Vec<_> {
            start.wait();
            let each = keys.iter().flat_map(|key| {
                [
                    by_value.get_or_insert_with(***key, load),
                    by_both.get_or_insert_with(key, load),
                    by_key.get_or_insert_with(key, load),
                    by_address.get_or_insert_with(key, load),
                ]
            });
            each.collect()
        };
        let seen = thread::scope(|scope| {
            [(); 4].map(|()| scope.spawn(load_all)).map(|thread| thread.join().unwrap())
        });
        assert_eq!(loads.get(), 4 * keys.len());
        for other in &seen[1..] {
            assert!(seen[0].iter().zip(other).all(|(ours, theirs)| Arc::ptr_eq(ours, theirs)));
        }
    });
}

#[test]
fn colliding_key_loads_while_another_is_loading() {
    within_time_limit(|| {
        let (map, gate) = (WeakValueMap::with_hasher(Hashing::Constant), Gate::new());
        let load_slowly = || {
            gate.pause();
            object("slow")
        };
        let (fast, slow) = race(
            || gate.while_paused(|| map.get_or_insert_with(1_u32, || object("fast"))),
            || map.get_or_insert_with(2, load_slowly),
        );
        assert_eq!((map.get(&2), map.get(&1)), (Some(slow), Some(fast)));
    });
}
