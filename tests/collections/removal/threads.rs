//! Removal, invalidation and insertion while another thread tests or loads the key.

use std::thread;

use super::api::weakref_count;
use super::harness::{Map, Object, object, on_every_map};
use crate::support::{Gate, race, tries};

#[test]
fn another_thread_may_repair_the_entry_while_the_test_runs() {
    on_every_map(|map| {
        let (_broken, repaired, gate) = (map.load(0, &|| object(1)), object(2), Gate::new());
        let test = |_: &_| {
            gate.pause();
            true
        };
        thread::scope(|scope| {
            let removing = scope.spawn(|| map.remove_if(0, &test));
            gate.while_paused(|| map.insert(0, &repaired));
            assert_eq!(removing.join().unwrap(), None);
        });
        assert_eq!(map.get(0), Some(repaired));
    });
}

#[test]
fn racing_writer_never_loses_a_value_that_the_test_would_refuse() {
    on_every_map(|map| {
        let (broken, sound) = (object(1), object(2));
        let write = || {
            for _ in 0..tries(2_000) {
                map.insert(0, &broken);
                map.insert(0, &sound);
                assert_eq!(map.get(0).as_ref(), Some(&sound));
            }
        };
        let remove = || (0..tries(2_000)).for_each(|_| _ = map.remove_if(0, &|v| *v == broken));
        race(write, remove);
    });
}

/// Runs `work` while another thread is loading object 1 for key 0, and gives what that thread got.
fn during_a_load(map: &Map, work: impl FnOnce()) -> Object {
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
fn invalidated_value_is_neither_held_nor_watched() {
    on_every_map(|map| {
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
    on_every_map(|map| {
        for invalidate in [&|| drop(map.invalidate(0)), &|| map.invalidate_all()] as [&dyn Fn(); 2]
        {
            let stale = during_a_load(map, invalidate);
            assert_eq!((**stale, map.get(0), map.len()), (1, None, 0));
        }
    });
}

#[test]
fn caller_who_comes_after_the_invalidation_loads_for_itself_at_once() {
    on_every_map(|map| {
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
fn insert_during_another_threads_load_stays_and_is_what_the_loader_gets() {
    on_every_map(|map| {
        let inserted = object(2);
        let got = during_a_load(map, || assert_eq!(map.insert(0, &inserted), None));
        assert_eq!((**got, map.get(0), map.len()), (2, Some(inserted), 1));
    });
}
