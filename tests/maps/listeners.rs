//! What a listener hears, and when.

use super::api::{Slotted, defer_deaths, finalize};
use super::collections::RemovalCause::{Died, Removed, Replaced};
use super::collections::{WeakIdentityMap, WeakKeyMap, WeakValueMap};
use super::{Strong, Weak, object};
use crate::support::{Log, logging, panic_message, unraisable_during, within_time_limit};

#[test]
fn weak_value_map_reports_each_way_out() {
    let (log, value) = (Log::new(), object(0_u32));
    let map = WeakValueMap::new().with_listener(logging(&log));
    let leaves_by = |key: u32, leave: &dyn Fn()| {
        map.insert(key, &value);
        leave();
        log.take()
    };
    assert_eq!(leaves_by(1, &|| drop(map.remove(&1))), [(1, Removed)]);
    assert_eq!(leaves_by(2, &|| drop(map.pop())), [(2, Removed)]);
    assert_eq!(leaves_by(3, &|| map.retain(|_, _| false)), [(3, Removed)]);
    assert_eq!(leaves_by(4, &|| map.clear()), [(4, Removed)]);
    assert_eq!(leaves_by(5, &|| drop(map.insert(5, &object(0_u32)))), [(5, Replaced), (5, Died)]);
    assert_eq!(leaves_by(6, &|| drop(map.get_or_insert(6, &object(0_u32)))), []);
    drop(map);
    drop(value);
    assert_eq!(log.take(), [(6, Removed)]);
}

#[test]
fn weak_key_maps_report_the_value() {
    let (log, key) = (Log::new(), object(0_u32));
    let by_key = WeakKeyMap::new().with_listener(logging(&log));
    let by_address = WeakIdentityMap::new().with_listener(logging(&log));
    by_key.insert(&key, 1_u32);
    assert_eq!(by_key.insert(&key, 2), Some(1));
    assert_eq!(by_key.remove(&key), Some(2));
    by_address.insert(&key, 3);
    drop(key);
    assert_eq!(log.take(), [(1, Replaced), (2, Removed), (3, Died)]);
}

#[test]
fn keys_need_not_be_clone() {
    #[derive(Debug, PartialEq, Eq, Hash)]
    struct Ticket(u32);

    let (log, value) = (Log::new(), object(0_u32));
    let map = WeakValueMap::new().with_listener(logging(&log));
    map.extend([1, 1, 2].map(|number| (Ticket(number), &value)));
    map.remove(&Ticket(1));
    drop(value);
    assert_eq!(log.take(), [(Ticket(1), Replaced), (Ticket(1), Removed), (Ticket(2), Died)]);
}

#[test]
fn listener_added_late_hears_of_earlier_entries() {
    let (log, value) = (Log::new(), object(0_u32));
    let map = WeakValueMap::<_, _>::from_iter([(1_u32, &value)]).with_listener(logging(&log));
    drop(value);
    assert_eq!((log.take(), map.len()), (vec![(1, Died)], 0));
}

#[test]
fn listener_may_use_its_map() {
    within_time_limit(|| {
        let (stand_in, value) = (object(1), object(2));
        let map = Strong::new_cyclic(|map: &Weak<WeakValueMap<u32, Slotted<u32>>>| {
            let map = map.clone();
            WeakValueMap::new().with_listener(move |key, _| {
                if let Some(map) = map.upgrade() {
                    map.get_or_insert(key, &stand_in);
                }
            })
        });
        map.extend([(1, &value), (2, &value)]);
        map.remove(&1);
        drop(value);
        assert_eq!(map.values().map(|value| **value).collect::<Vec<_>>(), [1; 2]);
    });
}

#[test]
fn listener_comes_before_callbacks_and_waits_with_them() {
    let (log, value) = (Log::new(), object(0_u32));
    let map = WeakValueMap::new().with_listener(logging(&log));
    let [removed, dying, finalizer] = [1_u32, 2, 3];
    map.extend([(removed, &value), (dying, &value)]);
    finalize(&value, log.action((finalizer, Died)));
    defer_deaths(|| {
        map.remove(&removed);
        drop(value);
        assert_eq!(log.take(), []);
    });
    assert_eq!(log.take(), [(removed, Removed), (dying, Died), (finalizer, Died)]);
}

#[test]
fn dead_entry_that_is_overwritten_has_died() {
    let (log, new) = (Log::new(), object(0_u32));
    let map = WeakValueMap::new().with_listener(logging(&log));
    defer_deaths(|| {
        map.insert(1_u32, &object(0));
        assert_eq!(map.insert(1, &new), None);
    });
    assert_eq!((log.take(), map.len()), (vec![(1, Died)], 1));
}

#[test]
fn panicking_listener_stays_switched_on() {
    let map = WeakValueMap::new().with_listener(|key: u32, _| panic!("lost {key}"));
    let value = object(0_u32);
    map.extend([(1, &value), (2, &value)]);
    let panics = unraisable_during(|| {
        assert!(map.remove(&1).is_some());
        drop(value);
    });
    assert_eq!(panics, ["lost 1", "lost 2"]);
    assert!(map.is_empty());
}

#[test]
fn listener_gets_the_original_if_its_copy_panics() {
    #[derive(Debug, PartialEq, Eq, Hash)]
    struct Uncopyable(u32);

    impl Clone for Uncopyable {
        fn clone(&self) -> Self {
            panic!("no copy")
        }
    }

    let (log, object) = (Log::new(), object(0_u32));
    let by_key = WeakKeyMap::new().with_listener(logging(&log));
    let by_value = WeakValueMap::new().with_listener(logging(&log));
    by_key.insert(&object, Uncopyable(1));
    by_value.insert(Uncopyable(3), &object);
    assert_eq!(panic_message(|| by_key.insert(&object, Uncopyable(2))), "no copy");
    assert_eq!(panic_message(|| by_key.remove(&object)), "no copy");
    assert_eq!(panic_message(|| by_value.pop()), "no copy");
    assert_eq!(
        log.take(),
        [(Uncopyable(1), Replaced), (Uncopyable(2), Removed), (Uncopyable(3), Removed)]
    );
}
