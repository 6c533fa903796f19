//! What `invalidate`, `insert` and `remove` do to an entry, and to a load in progress.

use weakref_collections::RemovalCause;

use super::collections::{WeakKeyMap, WeakValueMap};
use super::harness::{
    KEYS, REMOVALS_BY_KEY, REMOVALS_BY_VALUE, object, on_every_map, on_value_maps,
};
use crate::support::{Log, Task, panic_message, slowly, unused};

#[test]
fn invalidate_removes_one_entry_and_invalidate_all_the_rest() {
    on_every_map(|map| {
        assert_eq!(map.invalidate(0), None);
        map.invalidate_all();
        let values = [0, 1, 2].map(|key| map.load(key, &|| object(key)));

        assert_eq!(map.invalidate(1).as_ref(), Some(&values[1]));
        assert_eq!((map.invalidate(1), map.get(1), map.len()), (None, None, 2));
        map.invalidate_all();
        assert_eq!((map.get(0), map.get(2), map.len()), (None, None, 0));
        assert_eq!(**map.load(0, &|| object(9)), 9);
    });
}

#[test]
fn invalidate_spares_the_loads_of_other_keys() {
    on_every_map(|map| {
        let outer = map.load(0, &|| {
            let inner = map.load(1, &|| {
                map.invalidate(1);
                object(1)
            });
            assert_eq!((**inner, map.get(1)), (1, None));
            object(0)
        });
        assert_eq!((map.get(0), map.len()), (Some(outer), 1));
    });
}

#[test]
fn invalidate_all_disowns_every_load() {
    on_every_map(|map| {
        let innermost = || {
            map.invalidate_all();
            object(5)
        };
        let stale = map.load(0, &|| map.load(1, &|| map.load(2, &innermost)));
        assert_eq!((**stale, map.len()), (5, 0));
        assert!((0..KEYS).all(|key| map.get(key).is_none()));
    });
}

#[test]
fn whatever_removes_a_key_disowns_its_load() {
    on_every_map(|map| {
        for (name, remove) in REMOVALS_BY_KEY {
            let stale = map.load(0, &|| {
                remove(map);
                object(1)
            });
            assert_eq!((**stale, map.stored(0)), (1, None), "{name}");

            let mut load = map.start_load(0, 2);
            remove(map);
            let stale = load.run();
            assert_eq!(
                (&stale, map.stored(0), map.len()),
                (&Some(Ok(object(2))), None, 0),
                "{name}"
            );
        }
    });
}

#[test]
fn removal_that_goes_by_values_leaves_the_loads_of_other_keys_alone() {
    on_every_map(|map| {
        for (name, remove) in REMOVALS_BY_VALUE {
            let _removed = map.store(0, 1);
            let mut others = [map.start_load(1, 2), map.start_reload(2, 3)];
            remove(map);
            let _values = others.each_mut().map(Task::run);
            assert_eq!([0, 1, 2].map(|key| map.stored(key)), [None, Some(2), Some(3)], "{name}");
            map.clear();
        }
    });
}

#[test]
fn removal_that_goes_by_values_cannot_see_the_load_of_a_key_that_has_none() {
    on_every_map(|map| {
        for (name, remove) in REMOVALS_BY_VALUE {
            // In a swept map this leaves a dead entry under the key.
            map.store(0, 1);
            map.let_go();
            map.remove_if(0, &|_| true);
            let mut load = map.start_load(0, 2);
            remove(map);
            let _value = load.run();
            assert_eq!(map.stored(0), Some(2), "{name}");
            map.clear();
        }
    });
}

#[test]
fn disowned_load_that_fails_spares_its_successor() {
    on_every_map(|map| {
        let fresh = object(2);
        let overtake = |key| {
            map.invalidate(key);
            map.load(key, &|| fresh.clone());
        };
        let fail = || {
            overtake(0);
            Err("down")
        };
        let panic = || {
            overtake(1);
            panic!("no source")
        };
        assert_eq!(map.load_shared(0, &fail), Err("down"));
        assert_eq!(panic_message(|| map.load(1, &panic)), "no source");
        assert_eq!([map.get(0), map.get(1)], [Some(fresh.clone()), Some(fresh)]);
    });
}

#[test]
fn waiters_of_a_disowned_load_share_a_new_one_without_waiting_for_it() {
    on_value_maps(|map| {
        for (_, remove) in REMOVALS_BY_KEY {
            let mut stale = Task::started(map.load_async(0, slowly(object(1))));
            let mut first = Task::started(map.load_async(0, slowly(object(2))));
            let mut second = Task::started(map.load_async(0, unused()));
            remove(map);
            let fresh = first.run().unwrap();
            assert_eq!((**fresh, second.run()), (2, Some(fresh.clone())));
            assert_eq!(stale.run(), Some(object(1)));
            assert_eq!(map.remove(0), Some(fresh));
        }
    });
}

#[test]
fn only_the_latest_of_many_loads_is_stored_in_whatever_order_they_end() {
    on_value_maps(|map| {
        for first_to_end in 0..10 {
            let start = |number| {
                map.invalidate(0);
                (number, Task::started(map.load_async(0, slowly(object(number)))))
            };
            let mut loads: Vec<_> = (0..10).map(start).collect();
            loads.rotate_left(first_to_end);
            let mut kept = Vec::new();
            for (number, mut load) in loads {
                kept.push(load.run().unwrap());
                assert_eq!(kept.last(), Some(&object(number)));
                assert_eq!(map.get(0).as_ref(), kept.iter().find(|value| ****value == 9));
            }
        }
    });
}

#[test]
fn cancelling_a_disowned_load_leaves_its_successor_loading() {
    on_value_maps(|map| {
        let stale = Task::started(map.load_async(0, slowly(object(1))));
        map.invalidate(0);
        let mut fresh = Task::started(map.load_async(0, slowly(object(2))));
        let mut waiter = Task::started(map.load_async(0, unused()));
        drop(stale);
        assert_eq!(waiter.run(), None);
        assert_eq!([fresh.run(), waiter.run()], [2, 2].map(|number| Some(object(number))));
    });
}

#[test]
fn load_is_not_stored_after_an_insert_that_has_been_removed() {
    on_every_map(|map| {
        let loaded = map.load(0, &|| {
            let inserted = object(2);
            map.insert(0, &inserted);
            assert_eq!(map.remove(0), Some(inserted));
            object(1)
        });
        assert_eq!((**loaded, map.get(0), map.len()), (1, None, 0));
    });
}

#[test]
fn load_is_not_stored_after_an_insert_whose_value_has_died() {
    on_value_maps(|map| {
        let mut load = Task::started(map.load_async(0, slowly(object(1))));
        map.insert(0, &object(2));
        map.let_go();
        let loaded = load.run().unwrap();
        assert_eq!((**loaded, map.get(0), map.len()), (1, None, 0));
    });
}

#[test]
fn waiters_get_an_inserted_value_without_waiting_for_the_load() {
    on_value_maps(|map| {
        let _load = Task::started(map.load_async(0, slowly(object(1))));
        let waiters = [(); 3].map(|()| Task::started(map.load_async(0, unused())));
        let inserted = object(2);
        map.insert(0, &inserted);
        for mut waiter in waiters {
            assert_eq!(waiter.run().as_ref(), Some(&inserted));
        }
    });
}

#[test]
fn listener_hears_of_an_invalidated_entry_and_not_of_a_disowned_load() {
    let (log, key) = (Log::new(), object(0));
    let (for_values, for_keys) = (log.clone(), log.clone());
    let by_value = WeakValueMap::new().with_listener(move |key, why| for_values.push((key, why)));
    let by_key = WeakKeyMap::new().with_listener(move |value, why| for_keys.push((value, why)));

    by_value.insert(1_usize, &key);
    by_key.insert(&key, 2);
    by_value.get_or_insert_with(3, || {
        by_value.invalidate_all();
        object(3)
    });
    by_key.invalidate(&key);
    by_key.get_or_insert_with(&key, || by_key.invalidate(&key).unwrap_or(4));
    drop(key);
    assert_eq!(log.take(), [(1, RemovalCause::Removed), (2, RemovalCause::Removed)]);
}
