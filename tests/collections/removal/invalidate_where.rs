//! `invalidate_where`.

use super::harness::{KEYS, Map, Object, is_held, numbers, object, on_every_map};
use crate::support::{panic_message, sorted};

fn fill(map: &Map) -> Vec<Object> {
    (0..KEYS).map(|key| map.store(key, key)).collect()
}

fn stored_keys(map: &Map) -> Vec<usize> {
    (0..KEYS).filter(|&key| map.stored(key).is_some()).collect()
}

#[test]
fn each_key_is_tested_once_and_those_that_pass_go() {
    on_every_map(|map| {
        map.invalidate_where(&mut |_| unreachable!());
        let (values, mut tested) = (fill(map), Vec::new());
        map.invalidate_where(&mut |key| {
            tested.push(key);
            key % 2 == 1
        });
        assert_eq!((sorted(tested), stored_keys(map)), (Vec::from_iter(0..KEYS), vec![0, 2, 4, 6]));
        assert!(!values.iter().skip(1).step_by(2).any(is_held));
    });
}

#[test]
fn loads_of_the_keys_that_pass_are_disowned_and_no_others() {
    on_every_map(|map| {
        let loads = Vec::from_iter((0..KEYS).map(|key| map.start_load(key, key)));
        map.invalidate_where(&mut |key| key >= 3);
        let values = Vec::from_iter(loads.into_iter().map(|mut load| load.run().unwrap().unwrap()));
        assert_eq!(stored_keys(map), [0, 1, 2]);
        assert_eq!(numbers(values), Vec::from_iter(0..KEYS));
    });
}

#[test]
fn nobody_waits_any_longer_for_a_disowned_load() {
    on_every_map(|map| {
        let _stuck = map.start_load(0, 1);
        let mut waiter = map.start_load(0, 2);
        map.invalidate_where(&mut |_| true);
        assert_eq!(waiter.run(), Some(Ok(object(2))));
    });
}

#[test]
fn load_that_ends_while_the_test_runs_does_not_slip_through() {
    on_every_map(|map| {
        let _stored = map.store(0, 0);
        let mut loads = Vec::from_iter((1..KEYS).map(|key| map.start_load(key, key)));
        let mut values = Vec::new();
        map.invalidate_where(&mut |_| {
            values.extend(loads.drain(..).map(|mut load| load.run().unwrap()));
            true
        });
        assert_eq!((values.len(), stored_keys(map)), (KEYS - 1, vec![]));
    });
}

#[test]
fn reload_that_ends_while_its_key_is_tested_does_not_slip_through() {
    on_every_map(|map| {
        let _old = map.store(0, 1);
        let (mut reload, mut stale) = (map.start_reload(0, 2), None);
        map.invalidate_where(&mut |_| {
            stale = stale.take().or_else(|| reload.run());
            true
        });
        assert_eq!((&stale, map.stored(0)), (&Some(Ok(object(2))), None));
    });
}

#[test]
fn test_may_use_the_map() {
    on_every_map(|map| {
        let values = fill(map);
        map.invalidate_where(&mut |key| {
            map.insert(0, &values[0]);
            key != 0 && map.stored(key) != Some(5)
        });
        assert_eq!(stored_keys(map), [0, 5]);
    });
}

#[test]
fn panic_in_the_test_reaches_the_caller_and_strands_no_load() {
    on_every_map(|map| {
        let mut load = map.start_load(0, 1);
        assert_eq!(panic_message(|| map.invalidate_where(&mut |_| panic!("test"))), "test");
        let _value = load.run();
        assert_eq!(map.stored(0), Some(1));
    });
}
