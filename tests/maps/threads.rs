//! Two threads on one map.

use weakref_collections::{WeakKeyMap, WeakKeyValueMap, WeakValueMap};

use super::object;
use crate::support::{Log, logging, race, scaled, within_time_limit};

#[test]
fn halves_may_die_on_two_threads_at_once() {
    within_time_limit(|| {
        let objects = || (0..scaled(20_000)).map(object).collect::<Vec<_>>();
        let (keys, values) = (objects(), objects());
        let map: WeakKeyValueMap<_, _> = keys.iter().zip(&values).collect();
        assert_eq!(map.len(), keys.len());
        race(|| drop(keys), || drop(values));
        assert!(map.is_empty());
    });
}

#[test]
fn each_entry_is_reported_once_when_clearing_races_with_deaths() {
    within_time_limit(|| {
        let (log, count) = (Log::new(), scaled(20_000));
        let map = WeakValueMap::new().with_listener(logging(&log));
        let values: Vec<_> = (0..count).map(object).collect();
        map.extend(values.iter().enumerate());
        race(|| drop(map), || drop(values));
        let mut keys: Vec<_> = log.take().into_iter().map(|(key, _)| key).collect();
        keys.sort_unstable();
        assert!(keys.into_iter().eq(0..count));
    });
}

#[test]
fn no_edit_is_lost_when_threads_create_the_same_entries() {
    within_time_limit(|| {
        let (map, keys) = (WeakKeyMap::new(), Vec::from_iter((0..scaled(20_000)).map(object)));
        let count_all =
            || keys.iter().for_each(|key| map.with_mut_or_insert_with(key, || 0, |it| *it += 1));
        race(count_all, count_all);
        assert!(map.len() == keys.len() && map.values().all(|count| count == 2));
    });
}
