//! No waiter is left asleep, and no waker runs under a lock.

use std::future::{pending, ready};
use std::task::Context;

use super::Strong;
use super::api::defer_deaths;
use super::collections::WeakKeyMap;
use super::harness::{Collection, Object, build, object};
use crate::harness::events::{Event, announcing_waker, at_first};
use crate::harness::setups::{Extra, Setup, on_setups};
use crate::support::{Load, Task, finish, slowly, unraisable_during, unused};

#[test]
fn value_wakes_the_waiters_behind_one_that_is_never_polled() {
    let ways_to_store: [fn(&dyn Collection, &Object); 3] = [
        |map, key| _ = map.load(key, &|| Strong::clone(key)),
        |map, key| _ = Task::new(map.load_async(key, slowly(Strong::clone(key)))).run().unwrap(),
        |map, key| _ = map.insert(key, key),
    ];
    on_setups(Setup::loads, move |setup| {
        for store in ways_to_store {
            let (map, key) = (build(setup, 5), object(1));
            let cancelled = Task::started(map.load_async(&key, Box::pin(pending())));
            let [mut neglected, mut behind] =
                [(); 2].map(|()| Task::started(map.load_async(&key, unused())));
            drop(cancelled);
            store(&*map, &key);
            assert_eq!(behind.run(), Some(1));
            assert_eq!(neglected.run(), Some(1));
        }
    });
}

#[test]
fn exclusive_wait_ends_when_the_old_value_is_destroyed_although_deaths_are_deferred() {
    on_setups(
        |setup| setup.has(Extra::Exclusive),
        |setup| {
            let (map, key, old) = (build(setup, 5), object(0), object(1));
            map.insert(&key, &old);
            map.invalidate(&key);
            let mut waiter = Task::started(map.load_async(&key, slowly(object(2))));
            defer_deaths(|| {
                drop(old);
                assert_eq!(waiter.run(), Some(2));
            });
        },
    );
}

/// Runs `wake` under another map's lock. The waiter's waker changes that map.
fn assert_woken_after_the_unlock(mut waiter: Load<'_, usize>, wake: impl FnOnce()) {
    let (other, key) = (Strong::new(WeakKeyMap::new()), object(9));
    other.insert(&key, "asleep");
    assert!(waiter.as_mut().poll(&mut Context::from_waker(&announcing_waker())).is_pending());
    let (same_other, same_key) = (Strong::clone(&other), Strong::clone(&key));
    let note = move || _ = same_other.insert(&same_key, "woken");
    let panics =
        unraisable_during(|| _ = at_first(Event::Woken, note, || other.with(&key, |_| wake())));
    assert_eq!((panics, other.get(&key)), (vec![], Some("woken")));
    finish(waiter.as_mut());
}

#[test]
fn end_of_a_load_under_another_maps_lock_wakes_after_the_unlock() {
    type End = fn(&dyn Collection, &Object, &mut Option<Task<'_, usize>>);

    let ways_to_end: [End; 6] = [
        |map, key, _| _ = map.invalidate(key),
        |map, _, _| map.invalidate_all(),
        |map, _, _| map.invalidate_where(&mut |_| true),
        |map, key, _| _ = map.insert(key, key),
        |_, _, load| *load = None,
        |_, _, load| assert!(load.as_mut().unwrap().run().is_some()),
    ];
    on_setups(Setup::loads, move |setup| {
        for (way, end) in ways_to_end.into_iter().enumerate() {
            println!("  way {way}");
            // A disowned exclusive load is still waited for.
            if setup.has(Extra::Exclusive) && way < 3 {
                continue;
            }
            let (map, key) = (build(setup, 5), object(1));
            let mut load = Some(Task::started(map.load_async(&key, slowly(Strong::clone(&key)))));
            let waiter = map.load_async(&key, Box::pin(ready(object(2))));
            assert_woken_after_the_unlock(waiter, || end(&*map, &key, &mut load));
        }
    });
}

#[test]
fn death_under_another_maps_lock_wakes_an_exclusive_load_after_the_unlock() {
    on_setups(
        |setup| setup.has(Extra::Exclusive),
        |setup| {
            let (map, key, old) = (build(setup, 5), object(0), object(1));
            map.insert(&key, &old);
            map.invalidate(&key);
            let waiter = map.load_async(&key, Box::pin(ready(object(2))));
            assert_woken_after_the_unlock(waiter, || drop(old));
        },
    );
}
