//! The weak maps while another thread drops their objects.

use std::sync::{Arc, mpsc};
use std::thread;

use weakref_collections::{WeakKeyMap, WeakValueMap};

use super::Object;
use super::cases::{object, objects, sorted};
use crate::support::{race, tries, within_time_limit};

fn count() -> u32 {
    if cfg!(miri) { 12 } else { tries(3_000) as u32 }
}

/// Makes copies while every object but each third dies. `copy` gives a copy's numbers.
/// Returns the survivors.
fn copy_among_deaths(all: Vec<Arc<Object>>, copy: impl Fn() -> Vec<u32>) -> Vec<Arc<Object>> {
    let (kept, doomed): (Vec<_>, Vec<_>) = all.into_iter().partition(|object| object.0 % 3 == 0);
    let kept_numbers = sorted(kept.iter().map(|object| object.0));
    let copy_until_only_the_kept_remain = || {
        loop {
            let mut copied = sorted(copy());
            let all_kept = copied.len() == kept.len();
            copied.retain(|number| number % 3 == 0);
            assert_eq!(copied, kept_numbers);
            if all_kept {
                break;
            }
        }
    };
    race(copy_until_only_the_kept_remain, || {
        for object in doomed {
            drop(object);
            thread::yield_now();
        }
    });
    kept
}

/// `MappingTestCase.test_threaded_weak_key_dict_copy`,
/// `MappingTestCase.test_threaded_weak_key_dict_deepcopy`
///
/// `Clone` clones the values, so it is both kinds of copy.
#[test]
fn a_weak_key_map_is_cloned_while_its_keys_die() {
    within_time_limit(|| {
        let all = objects(count());
        let map: WeakKeyMap<_, _> = all.iter().map(|key| (key, vec![key.0])).collect();
        let kept = copy_among_deaths(all, || {
            let copy = map.clone();
            // The original must not see this change.
            copy.retain(|key, value| {
                value.push(key.0);
                true
            });
            copy.values().flat_map(|value| value.into_iter().skip(1)).collect()
        });
        assert!(kept.iter().all(|key| map.get(key) == Some(vec![key.0])));
    });
}

/// `MappingTestCase.test_threaded_weak_value_dict_copy`,
/// `MappingTestCase.test_threaded_weak_value_dict_deepcopy`
#[test]
fn a_weak_value_map_is_cloned_while_its_values_die() {
    within_time_limit(|| {
        let all = objects(count());
        let map: WeakValueMap<_, _> =
            all.iter().map(|value| (value.0.to_string(), value)).collect();
        let kept = copy_among_deaths(all, || {
            let copy = map.clone();
            let entries = copy.iter().inspect(|(key, value)| assert_eq!(*key, value.0.to_string()));
            entries.map(|(_, value)| value.0).collect()
        });
        assert_eq!(sorted(map.values()), kept);
    });
}

type DropElsewhere<'a> = &'a dyn Fn(Arc<Object>);

/// Runs `round` with each number, and with a way to have another thread drop an object meanwhile.
fn with_dropper(round: fn(&WeakValueMap<(), Object>, u32, DropElsewhere<'_>)) {
    within_time_limit(move || {
        let (map, (sender, doomed)) = (WeakValueMap::new(), mpsc::sync_channel(0));
        let rounds = || {
            let sender = sender;
            (0..count()).for_each(|number| round(&map, number, &|old| sender.send(old).unwrap()));
        };
        race(rounds, || doomed.into_iter().for_each(drop::<Arc<Object>>));
        assert!(map.is_empty());
    });
}

/// `MappingTestCase.test_threaded_weak_valued_consistency`
#[test]
fn an_old_values_death_never_evicts_its_replacement() {
    with_dropper(|map, number, drop_elsewhere| {
        let value = object(number);
        map.insert((), &value);
        // Once this is handed over, the other thread has finished with the previous value.
        drop_elsewhere(object(number));
        assert_eq!(map.get(&()).as_ref(), Some(&value));
        drop_elsewhere(value);
    });
}

/// `MappingTestCase.test_threaded_weak_valued_pop`
#[test]
fn removal_gives_a_live_value_or_none() {
    with_dropper(|map, number, drop_elsewhere| {
        let value = object(number);
        map.insert((), &value);
        drop_elsewhere(value);
        assert!(map.remove(&()).is_none_or(|value| value.0 == number));
        assert!(!map.contains_key(&()));
    });
}

/// `MappingTestCase.test_threaded_weak_valued_setdefault`
#[test]
fn insert_if_absent_gives_a_value_that_the_map_then_has() {
    with_dropper(|map, number, drop_elsewhere| {
        let winner = map.get_or_insert((), &object(number));
        assert!(Arc::ptr_eq(&map.get(&()).unwrap(), &winner));
        drop_elsewhere(winner);
    });
}
