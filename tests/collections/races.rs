//! Two threads on one collection.

use std::sync::Arc;

use weakref_collections::{Signal, WeakKeyMap, WeakKeyValueMap, WeakSet, WeakValueMap};
use weakref_core::Slotted;

use crate::cases::listeners::logging;
use crate::slotted;
use crate::support::{Counter, Log, race, scaled, within_time_limit};

#[test]
fn racing_threads_intern_the_same_objects() {
    within_time_limit(|| {
        let set = WeakSet::new();
        let names: Vec<_> = (0..scaled(10_000)).map(|number| number.to_string()).collect();
        let intern_all = || -> Vec<_> {
            names.iter().map(|name| set.intern_with(&**name, Slotted::new_str)).collect()
        };
        let (ours, theirs) = race(intern_all, intern_all);
        assert!(ours.iter().zip(&theirs).all(|(ours, theirs)| Arc::ptr_eq(ours, theirs)));
    });
}

#[test]
fn held_member_is_the_only_one_while_others_come_and_go() {
    within_time_limit(|| {
        let set = WeakSet::new();
        let churn = || {
            for _ in 0..scaled(20_000) {
                let held = set.intern(slotted(1));
                assert!(Arc::ptr_eq(&set.intern(slotted(1)), &held));
            }
        };
        race(churn, churn);
        assert!(set.is_empty());
    });
}

#[test]
fn halves_may_die_on_two_threads_at_once() {
    within_time_limit(|| {
        let objects = || (0..scaled(20_000)).map(slotted).collect::<Vec<_>>();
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
        let values: Vec<_> = (0..count).map(slotted).collect();
        map.extend(values.iter().enumerate());
        race(|| drop(map), || drop(values));
        let mut keys: Vec<_> = log.take().into_iter().map(|(key, _)| key).collect();
        keys.sort_unstable();
        assert!(keys.into_iter().eq(0..count));
    });
}

#[test]
fn steady_subscriber_hears_each_event_once_while_others_come_and_go() {
    within_time_limit(|| {
        let (signal, steady, events) = (Signal::new(), slotted(Counter::new()), scaled(20_000));
        signal.subscribe(&steady, |heard, ()| heard.bump());
        race(
            || (0..events).for_each(|_| _ = signal.emit(&())),
            || (0..events).for_each(|_| _ = signal.subscribe(&slotted(0), |_, ()| ())),
        );
        assert_eq!((steady.get(), signal.len()), (events, 1));
    });
}

#[test]
fn no_edit_is_lost_when_threads_create_the_same_entries() {
    within_time_limit(|| {
        let (map, keys) = (WeakKeyMap::new(), Vec::from_iter((0..scaled(20_000)).map(slotted)));
        let count_all =
            || keys.iter().for_each(|key| map.with_mut_or_insert_with(key, || 0, |it| *it += 1));
        race(count_all, count_all);
        assert!(map.len() == keys.len() && map.values().all(|count| count == 2));
    });
}

#[test]
fn each_member_goes_to_one_of_two_threads_that_take() {
    within_time_limit(|| {
        let members = Vec::from_iter((0..scaled(20_000)).map(slotted));
        let set = WeakSet::<_>::from_iter(&members);
        let (mut taken, drained) =
            race(|| Vec::from_iter(set.extract_if(|_| true)), || Vec::from_iter(set.drain()));
        taken.extend(drained);
        taken.sort_unstable();
        assert!(taken == members && set.is_empty());
    });
}
