//! Walking, printing and listening to weak-key maps whose values are not `Clone`.

use super::api::{Ref, Slotted, defer_deaths};
use super::collections::RemovalCause::{Died, Removed, Replaced};
use super::collections::{WeakIdentityMap, WeakKeyMap};
use super::{Strong, object};
use crate::support::{Log, logging, panic_message};

#[derive(Debug, PartialEq)]
struct Ticket(u32);

/// Runs `$body` with `$map` as each kind of map, which share no trait.
macro_rules! with_both_maps {
    (|$map:ident| $body:block) => {{
        let $map = WeakKeyMap::<Slotted<u32>, Ticket>::new();
        $body
        let $map = WeakIdentityMap::<Slotted<u32>, Ticket>::new();
        $body
    }};
}

#[test]
fn for_each_lends_each_live_entry_once() {
    with_both_maps!(|map| {
        let (keys, mut seen) = (Vec::from_iter((0..40).map(object)), Vec::new());
        map.extend(keys.iter().map(|key| (key, Ticket(***key + 100))));
        defer_deaths(|| {
            map.insert(&object(40), Ticket(0));
            map.for_each(|key, ticket| seen.push((***key, ticket.0)));
        });
        seen.sort_unstable();
        assert_eq!(seen, Vec::from_iter((0..40).zip(100..)));
    });
}

#[test]
fn for_each_may_drop_every_key_but_not_use_the_map() {
    with_both_maps!(|map| {
        let (mut keys, mut visits) = (vec![object(1), object(2)], 0);
        map.extend(keys.iter().map(|key| (key, Ticket(0))));
        let message = panic_message(|| map.for_each(|_, _| _ = map.len()));
        assert!(message.contains("re-entered"), "{message}");

        map.for_each(|_, _| {
            keys.clear();
            visits += 1;
        });
        assert_eq!((visits, map.len()), (1, 0));
    });
}

#[test]
fn values_move_out_by_every_way_of_taking() {
    with_both_maps!(|map| {
        let key = object(0);
        let store = |number| assert_eq!(map.insert(&key, Ticket(number)), None);
        let entry = |number| Some((Strong::clone(&key), Ticket(number)));
        store(1);
        assert_eq!(map.remove_entry(&key), entry(1));
        store(2);
        assert_eq!(map.extract_if(|_, _| true).next(), entry(2));
        store(3);
        assert_eq!(map.drain().next(), entry(3));
        store(4);
        assert_eq!(map.into_iter().next(), entry(4));
    });
}

#[test]
fn debug_shows_the_live_entries() {
    let key = object(1_u32);
    let by_key = WeakKeyMap::from([(&key, Ticket(2))]);
    let by_address = WeakIdentityMap::from([(&key, Ticket(3))]);
    defer_deaths(|| {
        by_key.insert(&object(4), Ticket(5));
        assert_eq!(format!("{by_key:?}"), "WeakKeyMap {1: Ticket(2)}");
    });
    assert_eq!(
        format!("{by_address:#?}"),
        "WeakIdentityMap {\n    1: Ticket(\n        3,\n    ),\n}"
    );
}

#[test]
fn debug_ends_on_a_value_that_leads_back_to_its_map() {
    type Map = Slotted<WeakKeyMap<Slotted<u32>, Back>>;
    struct Back(Ref<Map>);

    impl std::fmt::Debug for Back {
        fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            self.0.upgrade().unwrap().fmt(f)
        }
    }

    let (map, key): (Strong<Map>, _) = (Strong::default(), object(1));
    map.insert(&key, Back(Ref::new(&map)));
    assert_eq!(format!("{map:?}"), "WeakKeyMap {1: WeakKeyMap {..}}");
}

#[test]
fn debug_shows_a_map_as_locked_from_under_its_own_lock() {
    with_both_maps!(|map| {
        let key = object(0);
        map.insert(&key, Ticket(1));
        let printed = map.with_mut(&key, |_| format!("{map:?}")).unwrap();
        assert!(printed.ends_with("Map {<locked>}"), "{printed}");
    });
}

#[test]
fn drop_listener_gets_what_the_map_would_drop() {
    with_both_maps!(|map| {
        let (log, key) = (Log::new(), object(0));
        let map = map.with_drop_listener(logging(&log));
        map.insert(&object(1), Ticket(1));
        map.insert(&key, Ticket(2));
        map.retain(|_, _| false);
        map.insert(&key, Ticket(3));
        map.clear();
        map.insert(&key, Ticket(4));
        drop(map);
        let causes = [Died, Removed, Removed, Removed];
        assert_eq!(log.take(), Vec::from_iter((1..).map(Ticket).zip(causes)));
    });
}

#[test]
fn drop_listener_hears_nothing_of_what_a_caller_gets() {
    with_both_maps!(|map| {
        let (log, key) = (Log::new(), object(0));
        let map = map.with_drop_listener(logging(&log));
        map.insert(&key, Ticket(1));
        assert_eq!(map.insert(&key, Ticket(2)), Some(Ticket(1)));
        assert_eq!(map.remove(&key), Some(Ticket(2)));
        map.insert(&key, Ticket(3));
        assert_eq!(map.drain().count(), 1);
        drop((key, map));
        assert_eq!(log.take(), []);
    });
}

#[test]
fn drop_listener_gets_what_a_drain_does_not_yield() {
    with_both_maps!(|map| {
        let (log, [dying, unvisited]) = (Log::new(), [1, 2].map(object));
        let map = map.with_drop_listener(logging(&log));
        map.insert(&dying, Ticket(1));
        let drained = map.drain();
        drop(dying);
        assert_eq!(drained.count(), 0);
        map.insert(&unvisited, Ticket(2));
        drop(map.into_iter());
        assert_eq!(log.take(), [(Ticket(1), Died), (Ticket(2), Removed)]);
    });
}

#[test]
fn later_listener_takes_the_place_of_an_earlier_one() {
    let (earlier, later, key) = (Log::new(), Log::new(), object(0_u32));
    let map =
        WeakKeyMap::new().with_drop_listener(logging(&earlier)).with_listener(logging(&later));
    map.extend([(&key, 1_u32), (&key, 2)]);
    drop(key);
    assert_eq!((earlier.take(), later.take()), (vec![], vec![(1, Replaced), (2, Died)]));
}
