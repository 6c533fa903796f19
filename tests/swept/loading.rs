//! Loading and invalidation, with no demand on the value's type.

use super::collections::*;
use super::*;
use crate::support::{Task, panic_message, slowly, unused, within_time_limit};

type Map = ValueMap<u32, Object>;

#[test]
fn value_is_loaded_again_only_after_it_has_died() {
    let map = Map::new();
    let load = |number| map.get_or_insert_with(0, || object(number));
    let first = load(1);
    assert_eq!(*load(2), 1);
    drop(first);
    assert_eq!(*load(3), 3);
}

#[test]
fn tasks_share_one_load_also_over_a_dead_entry() {
    let map = Map::new();
    for number in 0..2 {
        let mut load = Task::started(map.get_or_insert_async(0, slowly(object(number))));
        let mut waiter = Task::started(map.get_or_insert_async(0, unused()));
        assert!(map.is_empty());
        let value = load.run().unwrap();
        assert_eq!(*value, number);
        assert!(Strong::ptr_eq(&waiter.run().unwrap(), &value));
    }
}

#[test]
fn waiter_takes_over_from_a_load_that_fails_or_is_cancelled() {
    let map = Map::new();
    let mut failing = Task::started(map.try_get_or_insert_async(0, slowly(Err("down"))));
    let mut cancelled = Task::started(map.get_or_insert_async(0, slowly(object(1))));
    assert_eq!((failing.run(), cancelled.step()), (Some(Err("down")), None));
    let mut last = Task::started(map.get_or_insert_async(0, slowly(object(2))));
    drop(cancelled);
    assert_eq!(last.run(), Some(object(2)));
}

#[test]
fn shared_error_reaches_the_waiters() {
    let map = Map::new();
    let mut load = Task::started(map.try_get_or_insert_shared_async(0, slowly(Err("down"))));
    let mut waiter = Task::started(map.try_get_or_insert_shared_async(0, unused()));
    let [own, shared] = [load.run(), waiter.run()].map(|result| result.unwrap().unwrap_err());
    assert!(Strong::ptr_eq(&own, &shared));
}

#[test]
fn loader_that_asks_for_its_own_key_is_told_so() {
    within_time_limit(|| {
        let map = Map::new();
        let message =
            panic_message(|| map.get_or_insert_with(0, || map.get_or_insert_with(0, || object(0))));
        assert!(message.contains("own key"), "{message}");
    });
}

/// What the map has once a load of object 1, during which `meanwhile` ran, has ended.
fn stored_after(meanwhile: fn(&Map)) -> Option<u32> {
    let map = Map::new();
    let mut load = Task::started(map.get_or_insert_async(0, slowly(object(1))));
    meanwhile(&map);
    let loaded = load.run().unwrap();
    assert_eq!(*loaded, 1);
    map.get(&0).map(|value| *value)
}

#[test]
fn removal_disowns_a_load() {
    assert_eq!(stored_after(|map| drop(map.remove(&0))), None);
    assert_eq!(stored_after(Map::clear), None);
    assert_eq!(stored_after(|map| drop(map.invalidate(&0))), None);
    assert_eq!(stored_after(Map::invalidate_all), None);
}

#[test]
fn insert_disowns_a_load_even_if_its_value_dies_and_is_swept() {
    let insert_and_sweep = |map: &Map| {
        map.insert(0, &object(2));
        map.sweep();
    };
    assert_eq!(stored_after(insert_and_sweep), None);
}

#[test]
fn sweeping_leaves_a_load_alone() {
    assert_eq!(stored_after(Map::sweep), Some(1));
    assert_eq!(stored_after(|map| map.extend((1..1_000).map(|key| (key, object(key))))), Some(1));
}

#[test]
fn dead_entry_is_absent_for_every_method() {
    let finds: [fn(&Map) -> bool; 11] = [
        |map| map.get(&0).is_some(),
        |map| map.contains_key(&0),
        |map| map.insert(0, &object(1)).is_some(),
        |map| map.remove(&0).is_some(),
        |map| map.remove_if(&0, |_| unreachable!()).is_some(),
        |map| map.invalidate(&0).is_some(),
        |map| map.pop().is_some(),
        |map| map.keys().next().is_some(),
        |map| map.drain().next().is_some(),
        |map| !map.is_empty() || *map != Map::new(),
        |map| format!("{map:?}").contains('0') || serde_json::to_string(map).unwrap() != "{}",
    ];
    for (method, finds) in finds.into_iter().enumerate() {
        assert!(!finds(&Map::from_iter([(0, object(0))])), "method {method}");
    }
}
