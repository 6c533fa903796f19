//! When, where and how often the remains of dead entries are released.

use std::hash::{Hash, Hasher};

use weakref_collections::RemovalCause::{self, Died, Removed, Replaced};

use super::collections::*;
use super::*;
use crate::support::{
    Counter, Hashing, Log, on_drop, on_small_stack, scaled, sorted, unraisable_during,
    within_time_limit,
};

/// A map whose values own whatever a case needs.
type Owners = KeyMap<Object, Payload, Hashing>;

fn owners() -> Owners {
    Owners::with_hasher(Hashing::Seeded(1))
}

fn map_with_listener() -> (ValueMap<u32, Object>, Log<(u32, RemovalCause)>) {
    let log = Log::new();
    let heard = log.clone();
    (ValueMap::new().with_listener(move |key, cause| heard.push((key, cause))), log)
}

#[test]
fn len_counts_only_live_entries_before_any_sweep() {
    let (map, mut keys) = (owners(), many_objects(1_000));
    for key in &keys {
        map.insert(key, Box::new(()));
    }
    keys.truncate(1);
    assert_eq!((map.len(), map.is_empty()), (1, false));
    keys.clear();
    assert_eq!((map.len(), map.is_empty()), (0, true));
}

#[test]
fn sweep_drops_the_values_of_dead_keys_and_no_others() {
    let (map, drops, mut keys) = (owners(), Counter::new(), many_objects(1_000));
    for key in &keys {
        map.insert(key, Box::new(drops.on_drop()));
    }
    keys.retain(|key| **key % 4 == 0);
    map.sweep();
    assert_eq!(drops.get(), 750);
    assert!(keys.iter().all(|key| map.contains_key(key)));
}

#[test]
fn insertions_alone_keep_dead_entries_in_proportion_to_live_ones() {
    let (map, drops, live) = (owners(), Counter::new(), many_objects(1_000));
    for key in &live {
        map.insert(key, Box::new(()));
    }
    for inserted in 1..=scaled(30_000) {
        map.insert(&object(1_000 + inserted as u32), Box::new(drops.on_drop()));
        let dead = inserted - drops.get();
        assert!(dead <= 4 * live.len(), "{dead} dead entries");
    }
    assert_eq!(map.len(), live.len());
}

#[test]
fn listener_hears_of_a_death_once_whichever_call_finds_it() {
    let finders: [fn(&ValueMap<u32, Object>); 9] = [
        |map| map.sweep(),
        |map| drop(map.remove(&0)),
        |map| drop(map.invalidate(&0)),
        |map| drop(map.pop()),
        |map| drop(map.drain()),
        |map| map.retain(|_, _| false),
        |map| map.clear(),
        |map| map.shrink_to_fit(),
        |_| (),
    ];
    for (finder, find) in finders.into_iter().enumerate() {
        let (map, log) = map_with_listener();
        map.insert(0, &object(0));
        find(&map);
        drop(map);
        assert_eq!(log.take(), [(0, Died)], "finder {finder}");
    }
}

#[test]
fn only_a_live_value_is_reported_as_replaced_or_removed() {
    let (map, log) = map_with_listener();
    let [first, second] = objects();
    map.insert(0, &object(9));
    map.insert(0, &first);
    map.insert(0, &second);
    map.remove(&0);
    assert_eq!(log.take(), [(0, Died), (0, Replaced), (0, Removed)]);
}

#[test]
fn sweeps_made_by_loads_tell_the_listener_of_each_entry_once() {
    let (map, log) = map_with_listener();
    for key in 0..1_000 {
        map.get_or_insert_with(key, || object(key));
    }
    let mut heard = log.take();
    assert!(heard.len() > 500, "{} of 1000", heard.len());
    map.sweep();
    heard.extend(log.take());
    assert!(heard.iter().all(|&(_, cause)| cause == Died));
    assert_eq!(sorted(heard.into_iter().map(|(key, _)| key)), Vec::from_iter(0..1_000));
}

/// Makes each key's value own the next key, drops the first, and gives a count of dropped values.
fn dead_chain(map: &Owners, length: usize) -> Counter {
    let (drops, keys) = (Counter::new(), many_objects(length + 1));
    for link in keys.windows(2) {
        map.insert(&link[0], Box::new((link[1].clone(), drops.on_drop())));
    }
    drops
}

#[test]
fn one_sweep_follows_a_cascade_to_its_end_in_any_layout() {
    for hashing in [Hashing::Constant, Hashing::Seeded(1), Hashing::Seeded(2)] {
        let map = Owners::with_hasher(hashing);
        let drops = dead_chain(&map, 20);
        map.sweep();
        assert_eq!((drops.get(), map.len()), (20, 0));
    }
}

#[test]
fn long_cascade_uses_bounded_stack() {
    on_small_stack(|| {
        let map = owners();
        let drops = dead_chain(&map, scaled(1_500));
        map.sweep();
        assert_eq!(drops.get(), scaled(1_500));
    });
}

#[test]
fn value_that_a_sweep_drops_may_write_to_the_map() {
    within_time_limit(|| {
        let sweeps: [fn(&Owners); 2] = [Owners::sweep, |map| {
            for key in 100..2_000 {
                map.insert(&object(key), Box::new(()));
            }
        }];
        for sweep in sweeps {
            let (map, drops, keys) = (Strong::new(owners()), Counter::new(), many_objects(20));
            for key in &keys {
                let (same_map, count) = (Strong::clone(&map), drops.action());
                let write = move || {
                    same_map.insert(&object(99), Box::new(()));
                    count();
                };
                map.insert(key, Box::new(on_drop(write)));
            }
            drop(keys);
            sweep(&map);
            assert_eq!(drops.get(), 20);
        }
    });
}

#[test]
fn listener_may_write_to_the_map_and_sweep_it() {
    within_time_limit(|| {
        let replacement = object(9);
        let map = Strong::new_cyclic(|map: &Weak<ValueMap<u32, Object>>| {
            let (map, replacement) = (map.clone(), replacement.clone());
            ValueMap::new().with_listener(move |key, _| {
                if let Some(map) = map.upgrade() {
                    map.insert(key, &replacement);
                    map.sweep();
                }
            })
        });
        map.extend((0..3).zip(&objects::<3>()));
        map.sweep();
        assert_eq!(numbers(map.values()), [9; 3]);
    });
}

#[test]
fn panics_of_swept_values_go_to_the_hook_and_the_sweep_goes_on() {
    let (map, keys) = (owners(), objects::<3>());
    for key in &keys {
        map.insert(key, Box::new(on_drop(|| panic!("destructor"))));
    }
    drop(keys);
    assert_eq!(unraisable_during(|| map.sweep()), ["destructor"; 3]);
}

#[test]
fn sweep_never_hashes_or_compares_a_key() {
    struct Spy(Counter);

    impl Hash for Spy {
        fn hash<H: Hasher>(&self, _: &mut H) {
            self.0.bump();
        }
    }

    impl PartialEq for Spy {
        fn eq(&self, _: &Self) -> bool {
            self.0.bump();
            false
        }
    }

    impl Eq for Spy {}

    let (map, calls, mut values) = (ValueMap::new(), Counter::new(), many_objects(100));
    for value in &values {
        map.insert(Spy(calls.clone()), value);
    }
    values.truncate(3);
    let before = calls.get();
    map.sweep();
    assert_eq!((calls.get(), map.len()), (before, 3));
}
