//! What `invalidate`, `insert` and `remove` do to an entry, and to a load in progress.

use std::thread;

use weakref_collections::{RemovalCause, WeakKeyMap, WeakValueMap};
use weakref_core::weakref_count;

use crate::maps::{KEYS, Map, on_every_map, on_threaded_maps, on_value_maps};
use crate::support::{Gate, Log, Task, panic_message, slowly, unused};
use crate::{Object, object};

/// Runs `work` while another thread is loading object 1 for key 0, and gives what that thread got.
fn during_a_load(map: &(dyn Map<Object> + Sync), work: impl FnOnce()) -> Object {
    let gate = Gate::new();
    let loader = || {
        gate.pause();
        object(1)
    };
    thread::scope(|scope| {
        let loading = scope.spawn(|| map.load(0, &loader));
        gate.while_paused(work);
        loading.join().unwrap()
    })
}

#[test]
fn invalidate_removes_one_entry_and_invalidate_all_the_rest() {
    on_every_map!(|map| {
        assert_eq!(map.invalidate(0), None);
        map.invalidate_all();
        let values = [0, 1, 2].map(|key| map.load(key, &|| map.value(key as u64)));

        assert_eq!(map.invalidate(1).as_ref(), Some(&values[1]));
        assert_eq!((map.invalidate(1), map.get(1), map.len()), (None, None, 2));
        map.invalidate_all();
        assert_eq!((map.get(0), map.get(2), map.len()), (None, None, 0));
        assert_eq!(**map.load(0, &|| map.value(9)), 9);
    });
}

#[test]
fn invalidated_value_is_neither_held_nor_watched() {
    on_threaded_maps(|map| {
        let values = [0, 1].map(|key| map.load(key, &|| object(7)));
        map.invalidate(0);
        map.invalidate_all();
        let disowned = during_a_load(map, || assert_eq!(map.invalidate(0), None));
        for value in values.iter().chain([&disowned]) {
            assert_eq!((Object::strong_count(value), weakref_count(value)), (1, 0));
        }
    });
}

#[test]
fn another_threads_load_is_not_stored_once_it_is_invalidated() {
    on_threaded_maps(|map| {
        for invalidate in [&|| drop(map.invalidate(0)), &|| map.invalidate_all()] as [&dyn Fn(); 2]
        {
            let stale = during_a_load(map, invalidate);
            assert_eq!((**stale, map.get(0), map.len()), (1, None, 0));
        }
    });
}

#[test]
fn caller_who_comes_after_the_invalidation_loads_for_itself_at_once() {
    on_threaded_maps(|map| {
        let mut fresh = None;
        let stale = during_a_load(map, || {
            map.invalidate(0);
            fresh = Some(map.load(0, &|| object(2)));
        });
        assert_eq!((**stale, map.get(0), map.len()), (1, Some(object(2)), 1));
        drop(stale);
        assert_eq!(map.get(0), fresh, "the stale value's death took the fresh one");
    });
}

#[test]
fn invalidate_spares_the_loads_of_other_keys() {
    on_every_map!(|map| {
        let outer = map.load(0, &|| {
            let inner = map.load(1, &|| {
                map.invalidate(1);
                map.value(1)
            });
            assert_eq!((**inner, map.get(1)), (1, None));
            map.value(0)
        });
        assert_eq!((map.get(0), map.len()), (Some(outer), 1));
    });
}

#[test]
fn invalidate_all_disowns_every_load() {
    on_every_map!(|map| {
        let innermost = || {
            map.invalidate_all();
            map.value(5)
        };
        let stale = map.load(0, &|| map.load(1, &|| map.load(2, &innermost)));
        assert_eq!((**stale, map.len()), (5, 0));
        assert!((0..KEYS).all(|key| map.get(key).is_none()));
    });
}

#[test]
fn remove_and_clear_leave_a_load_alone() {
    on_every_map!(|map| {
        let loaded = map.load(0, &|| {
            assert_eq!((map.remove(0), map.remove_if(0, &|_| unreachable!())), (None, None));
            map.clear();
            map.value(1)
        });
        assert_eq!(map.get(0), Some(loaded));
    });
}

#[test]
fn disowned_load_that_fails_spares_its_successor() {
    on_every_map!(|map| {
        let fresh = map.value(2);
        let overtake = |key| {
            map.invalidate(key);
            map.load(key, &|| fresh.clone());
        };
        let fail = || {
            overtake(0);
            Err(7)
        };
        let panic = || {
            overtake(1);
            panic!("no source")
        };
        assert_eq!(map.load_shared(0, &fail), Err(7));
        assert_eq!(panic_message(|| map.load(1, &panic)), "no source");
        assert_eq!([map.get(0), map.get(1)], [Some(fresh.clone()), Some(fresh)]);
    });
}

#[test]
fn waiters_of_an_invalidated_load_share_a_new_one_without_waiting_for_it() {
    on_value_maps!(|map| {
        for invalidate in [&|| drop(map.invalidate(0)), &|| map.invalidate_all()] as [&dyn Fn(); 2]
        {
            let mut stale = Task::started(map.load_async(0, slowly(map.value(1))));
            let mut first = Task::started(map.load_async(0, slowly(map.value(2))));
            let mut second = Task::started(map.load_async(0, unused()));
            invalidate();
            let fresh = first.run().unwrap();
            assert_eq!((**fresh, second.run()), (2, Some(fresh.clone())));
            assert_eq!(stale.run(), Some(map.value(1)));
            assert_eq!(map.remove(0), Some(fresh));
        }
    });
}

#[test]
fn only_the_latest_of_many_loads_is_stored_in_whatever_order_they_end() {
    on_value_maps!(|map| {
        for first_to_end in 0..10 {
            let start = |number| {
                map.invalidate(0);
                (number, Task::started(map.load_async(0, slowly(map.value(number)))))
            };
            let mut loads: Vec<_> = (0..10).map(start).collect();
            loads.rotate_left(first_to_end);
            let mut kept = Vec::new();
            for (number, mut load) in loads {
                kept.push(load.run().unwrap());
                assert_eq!(kept.last(), Some(&map.value(number)));
                assert_eq!(map.get(0).as_ref(), kept.iter().find(|value| ****value == 9));
            }
        }
    });
}

#[test]
fn cancelling_a_disowned_load_leaves_its_successor_loading() {
    on_value_maps!(|map| {
        let stale = Task::started(map.load_async(0, slowly(map.value(1))));
        map.invalidate(0);
        let mut fresh = Task::started(map.load_async(0, slowly(map.value(2))));
        let mut waiter = Task::started(map.load_async(0, unused()));
        drop(stale);
        assert_eq!(waiter.run(), None);
        assert_eq!([fresh.run(), waiter.run()], [2, 2].map(|number| Some(map.value(number))));
    });
}

#[test]
fn insert_during_another_threads_load_stays_and_is_what_the_loader_gets() {
    on_threaded_maps(|map| {
        let inserted = object(2);
        let got = during_a_load(map, || assert_eq!(map.insert(0, &inserted), None));
        assert_eq!((**got, map.get(0), map.len()), (2, Some(inserted), 1));
    });
}

#[test]
fn load_is_not_stored_after_an_insert_that_has_been_removed() {
    on_every_map!(|map| {
        let loaded = map.load(0, &|| {
            let inserted = map.value(2);
            map.insert(0, &inserted);
            assert_eq!(map.remove(0), Some(inserted));
            map.value(1)
        });
        assert_eq!((**loaded, map.get(0), map.len()), (1, None, 0));
    });
}

#[test]
fn load_is_not_stored_after_an_insert_whose_value_has_died() {
    on_value_maps!(|map| {
        let mut load = Task::started(map.load_async(0, slowly(map.value(1))));
        map.insert(0, &map.value(2));
        map.let_go();
        let loaded = load.run().unwrap();
        assert_eq!((**loaded, map.get(0), map.len()), (1, None, 0));
    });
}

#[test]
fn waiters_get_an_inserted_value_without_waiting_for_the_load() {
    on_value_maps!(|map| {
        let _load = Task::started(map.load_async(0, slowly(map.value(1))));
        let waiters = [(); 3].map(|()| Task::started(map.load_async(0, unused())));
        let inserted = map.value(2);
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

    by_value.insert(1, &key);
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
