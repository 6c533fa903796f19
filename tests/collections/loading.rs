use std::future::pending;
use std::hash::{Hash, Hasher};
use std::pin::pin;
use std::sync::{Arc, Barrier};
use std::thread;
use std::time::Duration;

use weakref_collections::{WeakIdentityMap, WeakKeyMap, WeakKeyValueMap, WeakValueMap};
use weakref_core::{Slotted, finalize, weakref_count};

use crate::slotted;
use crate::support::{
    Counter, Gate, Hashing, OnDrop, panic_message, poll_once, race, scaled, unraisable_during,
    within_time_limit,
};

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
            **map.get_or_insert_with(Key(compared.clone()), || slotted("waiter's"))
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
                slotted("loader's")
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
            slotted("loader's")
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
        let keys: Vec<_> = (0..scaled(500)).map(slotted).collect();
        let (by_value, by_both) = (WeakValueMap::new(), WeakKeyValueMap::new());
        let (by_key, by_address) = (WeakKeyMap::new(), WeakIdentityMap::new());
        let (loads, start) = (Counter::new(), Barrier::new(4));
        let load = || {
            loads.bump();
            thread::yield_now();
            slotted(())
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
            slotted(1)
        };
        let (fast, slow) = race(
            || gate.while_paused(|| map.get_or_insert_with("fast", || slotted(2))),
            || map.get_or_insert_with("slow", load_slowly),
        );
        assert_eq!((map.get("slow"), map.get("fast")), (Some(slow), Some(fast)));
    });
}

#[test]
fn key_being_loaded_is_no_entry() {
    let map = WeakValueMap::new();
    let value = map.get_or_insert_with("key", || {
        assert!(map.is_empty() && map.iter().next().is_none() && map.pop().is_none());
        assert!(map.get("key").is_none() && map.remove("key").is_none());
        map.clear();
        slotted(1)
    });
    assert_eq!((map.len(), map.get("key")), (1, Some(value)));
}

#[test]
fn insert_during_a_load_wins() {
    let (map, inserted, loaded) = (WeakValueMap::new(), slotted("inserted"), slotted("loaded"));
    let value = map.get_or_insert_with(1, || {
        assert_eq!(map.insert(1, &inserted), None);
        Arc::clone(&loaded)
    });
    assert_eq!((**value, map.len()), ("inserted", 1));
    assert_eq!((weakref_count(&inserted), weakref_count(&loaded)), (1, 0));
}

#[test]
fn insert_during_a_load_wins_though_a_colliding_load_has_failed_since() {
    let (map, inserted) = (WeakValueMap::with_hasher(Hashing::Constant), slotted("inserted"));
    let value = map.get_or_insert_with(1, || {
        map.insert(1, &inserted);
        assert!(map.try_get_or_insert_with(2, || Err(())).is_err());
        slotted("loaded")
    });
    assert_eq!((**value, map.len()), ("inserted", 1));
}

#[test]
fn load_does_not_undo_an_insert_whose_value_has_died() {
    let map = WeakValueMap::new();
    let value = map.get_or_insert_with(1, || {
        map.insert(1, &slotted("inserted"));
        slotted("loaded")
    });
    assert_eq!((**value, map.get(&1)), ("loaded", None));
}

#[test]
fn failed_load_drops_its_key() {
    let (map, key) = (WeakValueMap::<_, Slotted<()>>::new(), Arc::new("key"));
    assert!(map.try_get_or_insert_with(Arc::clone(&key), || Err(())).is_err());
    assert_eq!((Arc::strong_count(&key), map.len()), (1, 0));
}

#[test]
fn panic_in_dropping_an_unused_loader_does_not_leak_the_value() {
    let (map, value) = (WeakValueMap::new(), slotted(0));
    map.insert(1, &value);
    let capture = OnDrop::new(|| panic!("unused"));
    let hit = || map.get_or_insert_with(1, move || unreachable!("{capture:?}"));
    assert_eq!((panic_message(hit).as_str(), Arc::strong_count(&value)), ("unused", 1));
}

#[test]
fn loaders_nest() {
    fn depth(map: &WeakValueMap<u32, Slotted<u32>, Hashing>, key: u32) -> Arc<Slotted<u32>> {
        map.get_or_insert_with(key, || {
            slotted(if key == 0 { 0 } else { **depth(map, key - 1) + 1 })
        })
    }
    within_time_limit(|| {
        for hashing in [Hashing::Constant, Hashing::Seeded(0)] {
            let map = WeakValueMap::with_hasher(hashing);
            let deepest = depth(&map, 100);
            assert_eq!((**deepest, map.len()), (100, 1));
        }
    });
}

#[test]
fn asking_for_an_outer_loaders_key_panics_and_frees_every_key() {
    within_time_limit(|| {
        let (map, other) = (WeakValueMap::new(), WeakValueMap::new());
        let message = panic_message(|| {
            map.get_or_insert_with(1, || {
                other.get_or_insert_with(1, || {
                    map.get_or_insert_with(2, || map.get_or_insert_with(1, || slotted(0)))
                })
            })
        });
        assert!(message.contains("its own key"), "{message}");
        for (map, key) in [(&map, 1), (&map, 2), (&other, 1)] {
            assert_eq!(**map.get_or_insert_with(key, || slotted(7)), 7);
        }
    });
}

#[test]
fn nested_loader_that_asks_for_its_own_key_panics() {
    within_time_limit(|| {
        let map = WeakValueMap::new();
        map.get_or_insert_with(1, || {
            let ask_again = || map.get_or_insert_with(2, || slotted(0));
            let message = panic_message(|| map.get_or_insert_with(2, ask_again));
            assert!(message.contains("its own key"), "{message}");
            slotted(0)
        });
    });
}

#[test]
fn loader_may_wait_for_anothers_load_even_of_a_key_that_it_has_loaded_before() {
    let map = WeakValueMap::new();
    map.get_or_insert_with(1, || {
        drop(map.get_or_insert_with(2, || slotted(0)));
        let mut another = pin!(map.get_or_insert_async(2, pending()));
        assert!(poll_once(another.as_mut()).is_pending());
        assert!(poll_once(pin!(map.get_or_insert_async(2, async { slotted(0) }))).is_pending());
        slotted(0)
    });
}

#[test]
fn asking_for_an_equal_weak_key_panics() {
    within_time_limit(|| {
        let map = WeakKeyMap::new();
        let message = panic_message(|| {
            map.get_or_insert_with(&slotted(1), || map.get_or_insert_with(&slotted(1), || ()));
        });
        assert!(message.contains("its own key"), "{message}");
    });
}

#[test]
fn callback_inside_a_loader_cannot_hang_on_its_key() {
    within_time_limit(|| {
        let map = Arc::new(WeakValueMap::new());
        let (scratch, for_callback) = (slotted(()), Arc::clone(&map));
        finalize(&scratch, move || for_callback.get_or_insert_with(1, || slotted("callback's")));
        let panics = unraisable_during(|| {
            let value = map.get_or_insert_with(1, || {
                drop(scratch);
                slotted("loader's")
            });
            assert_eq!(**value, "loader's");
        });
        assert!(matches!(&panics[..], [only] if only.contains("its own key")), "{panics:?}");
    });
}
