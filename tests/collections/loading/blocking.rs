//! Blocking loads, as one thread sees them.

use std::future::pending;
use std::pin::pin;

use super::api::{Slotted, finalize, weakref_count};
use super::collections::{WeakKeyMap, WeakValueMap};
use super::{Strong, object};
use crate::support::{
    Hashing, OnDrop, panic_message, poll_once, unraisable_during, within_time_limit,
};

type Map<T> = WeakValueMap<u32, Slotted<T>>;

#[test]
fn key_being_loaded_is_no_entry() {
    let map = Map::<u32>::new();
    let value = map.get_or_insert_with(1, || {
        assert!(map.is_empty() && map.iter().next().is_none() && map.pop().is_none());
        assert!(map.get(&1).is_none() && !map.contains_key(&1));
        object(1)
    });
    assert_eq!((map.len(), map.get(&1)), (1, Some(value)));
}

#[test]
fn insert_during_a_load_wins() {
    let (map, inserted, loaded) = (Map::new(), object("inserted"), object("loaded"));
    let value = map.get_or_insert_with(1, || {
        assert_eq!(map.insert(1, &inserted), None);
        Strong::clone(&loaded)
    });
    assert_eq!((**value, map.len()), ("inserted", 1));
    assert_eq!((weakref_count(&inserted), weakref_count(&loaded)), (1, 0));
}

#[test]
fn insert_during_a_load_wins_though_a_colliding_load_has_failed_since() {
    let (map, inserted) = (WeakValueMap::with_hasher(Hashing::Constant), object("inserted"));
    let value = map.get_or_insert_with(1_u32, || {
        map.insert(1, &inserted);
        assert!(map.try_get_or_insert_with(2, || Err(())).is_err());
        object("loaded")
    });
    assert_eq!((**value, map.len()), ("inserted", 1));
}

#[test]
fn load_does_not_undo_an_insert_whose_value_has_died() {
    let map = Map::new();
    let value = map.get_or_insert_with(1, || {
        map.insert(1, &object("inserted"));
        object("loaded")
    });
    assert_eq!((**value, map.get(&1)), ("loaded", None));
}

#[test]
fn failed_load_drops_its_key() {
    let (map, key) = (WeakValueMap::<_, Slotted<()>>::new(), Strong::new("key"));
    assert!(map.try_get_or_insert_with(Strong::clone(&key), || Err(())).is_err());
    assert_eq!((Strong::strong_count(&key), map.len()), (1, 0));
}

#[test]
fn panic_in_dropping_an_unused_loader_does_not_leak_the_value() {
    let (map, value) = (Map::<u32>::new(), object(0));
    map.insert(1, &value);
    let capture = OnDrop::new(|| panic!("unused"));
    let hit = || map.get_or_insert_with(1, move || unreachable!("{capture:?}"));
    assert_eq!((panic_message(hit).as_str(), Strong::strong_count(&value)), ("unused", 1));
}

#[test]
fn loaders_nest() {
    fn depth(map: &WeakValueMap<u32, Slotted<u32>, Hashing>, key: u32) -> Strong<Slotted<u32>> {
        map.get_or_insert_with(key, || object(if key == 0 { 0 } else { **depth(map, key - 1) + 1 }))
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
        let (map, other) = (Map::<u32>::new(), Map::new());
        let message = panic_message(|| {
            map.get_or_insert_with(1, || {
                other.get_or_insert_with(1, || {
                    map.get_or_insert_with(2, || map.get_or_insert_with(1, || object(0)))
                })
            })
        });
        assert!(message.contains("its own key"), "{message}");
        for (map, key) in [(&map, 1), (&map, 2), (&other, 1)] {
            assert_eq!(**map.get_or_insert_with(key, || object(7)), 7);
        }
    });
}

#[test]
fn nested_loader_that_asks_for_its_own_key_panics() {
    within_time_limit(|| {
        let map = Map::<u32>::new();
        map.get_or_insert_with(1, || {
            let ask_again = || map.get_or_insert_with(2, || object(0));
            let message = panic_message(|| map.get_or_insert_with(2, ask_again));
            assert!(message.contains("its own key"), "{message}");
            object(0)
        });
    });
}

#[test]
fn loader_may_wait_for_anothers_load_even_of_a_key_that_it_has_loaded_before() {
    let map = Map::<u32>::new();
    map.get_or_insert_with(1, || {
        drop(map.get_or_insert_with(2, || object(0)));
        let mut another = pin!(map.get_or_insert_async(2, pending()));
        assert!(poll_once(another.as_mut()).is_pending());
        assert!(poll_once(pin!(map.get_or_insert_async(2, async { object(0) }))).is_pending());
        object(0)
    });
}

#[test]
fn asking_for_an_equal_weak_key_panics() {
    within_time_limit(|| {
        let map = WeakKeyMap::<Slotted<u32>, ()>::new();
        let message = panic_message(|| {
            map.get_or_insert_with(&object(1), || map.get_or_insert_with(&object(1), || ()));
        });
        assert!(message.contains("its own key"), "{message}");
    });
}

#[test]
fn callback_inside_a_loader_cannot_hang_on_its_key() {
    within_time_limit(|| {
        let map = Strong::new(Map::new());
        let (scratch, for_callback) = (object(()), Strong::clone(&map));
        finalize(&scratch, move || for_callback.get_or_insert_with(1, || object("callback's")));
        let panics = unraisable_during(|| {
            let value = map.get_or_insert_with(1, || {
                drop(scratch);
                object("loader's")
            });
            assert_eq!(**value, "loader's");
        });
        assert!(matches!(&panics[..], [only] if only.contains("its own key")), "{panics:?}");
    });
}
