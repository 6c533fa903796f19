//! The wait for an old value, against removal, insertion, cancellation and a panic.

use std::future::pending;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

use weakref_core::defer_deaths;

use super::Resources;
use crate::explore::check;
use crate::generic::{Map, WAYS, WAYS_BY_VALUE, number_at};
use crate::support::{Counter, Task};
use crate::{Key, Object, object, pause, race};

#[test]
fn a_load_waits_for_the_old_values_destructor() {
    check(3, || {
        let resources = Resources::new();
        let old = resources.load(0);
        let (got, ()) = race(|| resources.load(0), || drop(old));
        assert_eq!((number_at(&resources.map, 0), resources.map.len()), (Some(got.number), 1));
    });
}

#[test]
fn a_load_still_waits_after_a_load_of_a_key_with_the_same_hash() {
    check(2, || {
        let resources = Resources::new();
        let old = resources.load(0);
        let _held = race(|| [1, 0].map(|key| resources.load(key)), || drop(old));
        assert_eq!(resources.map.len(), 2);
    });
}

#[test]
fn values_never_overlap_however_soon_they_are_dropped() {
    check(2, || {
        let resources = Resources::new();
        let use_briefly = || drop(resources.load(0));
        race(use_briefly, use_briefly);
        resources.assert_all_closed();
    });
}

#[test]
fn values_never_overlap_when_a_load_is_disowned() {
    check(2, || {
        let resources = Resources::new();
        let use_briefly = || drop(resources.load(0));
        let reopen = || {
            resources.map.remove(&Key(0));
            use_briefly();
        };
        race(use_briefly, reopen);
        resources.assert_all_closed();
    });
}

/// Has `displace` take the entry of a value that another thread is dropping, and then loads its key.
fn check_reopening(displace: impl Fn(&Map) + Send + Sync + 'static) {
    check(1, move || {
        let resources = Resources::new();
        let old = resources.load(0);
        let reopen = || {
            displace(&resources.map);
            resources.load(0).number
        };
        assert_eq!(race(reopen, || drop(old)).0, 2);
        resources.assert_all_closed();
    });
}

#[test]
fn a_load_waits_for_a_value_that_was_removed_in_any_way() {
    WAYS.into_iter().for_each(check_reopening);
    WAYS_BY_VALUE.into_iter().for_each(|remove| check_reopening(move |map| _ = remove(map)));
    check_reopening(|map| map.drain().for_each(drop));
}

#[test]
fn a_load_waits_for_a_value_that_was_replaced_by_one_that_has_died() {
    check_reopening(|map| drop(map.insert(Key(0), &object(9))));
}

#[test]
fn a_load_waits_for_a_loaded_value_that_an_insertion_kept_out() {
    check(2, || {
        let resources = Resources::new();
        let overtake_and_load = || {
            resources.map.insert(Key(0), &object(9));
            drop(resources.load(0));
        };
        race(|| drop(resources.load(0)), overtake_and_load);
        resources.assert_all_closed();
    });
}

#[test]
fn a_caller_who_waits_for_an_old_value_takes_an_inserted_one() {
    for puts_the_old_one_back in [false, true] {
        check(2, move || {
            let resources = Resources::new();
            let old = resources.load(0);
            let inserted = if puts_the_old_one_back { Arc::clone(&old) } else { object(9) };
            resources.map.remove(&Key(0));
            let (got, _) = race(|| resources.load(0), || resources.map.insert(Key(0), &inserted));
            assert!(Arc::ptr_eq(&got, &inserted));
        });
    }
}

#[test]
fn a_caller_who_waits_for_a_disowned_load_takes_an_inserted_value() {
    check(2, || {
        let (resources, inserted) = (Resources::new(), object(9));
        let _never_ends = Task::started(resources.map.get_or_insert_async(Key(0), pending()));
        resources.map.remove(&Key(0));
        let (got, _) = race(|| resources.load(0), || resources.map.insert(Key(0), &inserted));
        assert!(Arc::ptr_eq(&got, &inserted));
    });
}

#[test]
fn a_load_waits_until_a_cancelled_loader_has_dropped_what_it_opened() {
    for is_disowned in [false, true] {
        check(2, move || {
            let resources = Resources::new();
            let loader = Task::started(resources.map.get_or_insert_async(Key(0), async {
                let _opened = resources.open(0);
                pending().await
            }));
            is_disowned.then(|| resources.map.remove(&Key(0)));
            assert_eq!(race(|| drop(loader), || resources.load(0).number).1, 2);
            resources.assert_all_closed();
        });
    }
}

#[test]
fn a_cancelled_waiter_passes_the_old_values_death_on() {
    check(2, || {
        let resources = Resources::new();
        let old = resources.load(0);
        resources.map.remove(&Key(0));
        let load = || resources.map.get_or_insert_async(Key(0), async { resources.open(0) });
        let (first, mut second) = (Task::started(load()), Task::started(load()));
        race(|| drop(first), || drop(old));
        assert_eq!(second.run().map(|new| new.number), Some(2));
    });
}

#[test]
fn a_load_waits_until_a_panicking_loader_has_dropped_what_it_opened() {
    check(2, || {
        let resources = Resources::new();
        // Not `panic!`, whose hook would report a failed model.
        let loader = || {
            let _opened = resources.open(0);
            resume_unwind(Box::new(()))
        };
        let load = AssertUnwindSafe(|| drop(resources.map.get_or_insert_with(Key(0), loader)));
        let _ = race(|| catch_unwind(load), || drop(resources.load(0)));
        resources.assert_all_closed();
    });
}

#[test]
fn a_map_dropped_during_a_leased_values_death_is_freed() {
    check(3, || {
        let resources = Resources::new();
        let old = resources.load(0);
        resources.map.remove(&Key(0));
        drop(Task::started(resources.map.get_or_insert_async(Key(0), pending())));
        race(|| drop(resources.map), || drop(old));
        assert!(resources.by_key[0].is_closed());
    });
}

#[test]
fn an_error_from_before_a_removal_reaches_no_caller_who_waited_for_it() {
    check(2, || {
        let (map, changes) = (Resources::new().map, Counter::new());
        let fail = || {
            let version = changes.get();
            pause();
            Err(version)
        };
        let load = || *map.try_get_or_insert_shared(Key(0), fail).err().unwrap();
        let change_and_load = || {
            changes.bump();
            map.remove(&Key(0));
            load()
        };
        assert_eq!(race(change_and_load, load).0, 1);
    });
}

#[test]
fn two_threads_that_defer_deaths_can_load_each_others_keys() {
    for are_removed in [false, true] {
        check(1, move || {
            let resources = Resources::new();
            let [first, second] = [0, 1].map(|key| resources.load(key));
            if are_removed {
                resources.map.clear();
            }
            let swap = |own: Arc<Object>, other| {
                defer_deaths(|| {
                    drop(own);
                    drop(resources.load(other));
                });
            };
            race(|| swap(first, 1), || swap(second, 0));
            resources.assert_all_closed();
        });
    }
}

#[test]
fn two_threads_that_defer_deaths_take_turns_at_one_key() {
    check(1, || {
        let resources = Resources::new();
        let use_twice = || defer_deaths(|| (0..2).for_each(|_| drop(resources.load(0))));
        race(use_twice, use_twice);
        resources.assert_all_closed();
    });
}
