//! The death that an exclusive load waits for, as one thread sees it.

use std::pin::pin;

use super::api::{Slotted, Weakrefable, defer_deaths, finalize};
use super::collections::{SoftCache, WeakIdentityMap, WeakValueMap};
use super::{Strong, is_held, object};
use crate::support::{Counter, Log, finish, on_drop, poll_once, within_time_limit};

#[test]
fn value_that_left_its_pointer_is_waited_for() {
    let map = WeakValueMap::new().with_exclusive_loading();
    let moved = Strong::into_inner(map.get_or_insert_with(1, || object("old")));
    let mut reload = pin!(map.get_or_insert_async(1, async { object("new") }));
    assert!(poll_once(reload.as_mut()).is_pending());
    drop(moved);
    assert_eq!(**finish(reload), "new");
}

#[test]
fn load_does_not_wait_for_a_death_that_its_own_thread_has_deferred() {
    within_time_limit(|| {
        let map = WeakValueMap::new().with_exclusive_loading();
        let new = defer_deaths(|| {
            map.get_or_insert_with(1, || object("old"));
            map.get_or_insert_with(1, || object("new"))
        });
        assert_eq!((**new, map.len()), ("new", 1));
    });
}

/// An exclusive map, its value for key 1, and a function that reloads that key and counts.
fn reloadable(reloads: &Counter) -> (Strong<Slotted<()>>, impl Fn() + Clone + use<>) {
    let (map, reloads) =
        (Strong::new(WeakValueMap::new().with_exclusive_loading()), reloads.clone());
    let value = map.get_or_insert_with(1, || object(()));
    let reload = move || {
        map.get_or_insert_with(1, || {
            reloads.bump();
            object(())
        });
    };
    (value, reload)
}

#[test]
fn old_values_callback_may_reload_its_key() {
    within_time_limit(|| {
        let reloads = Counter::new();
        let (value, reload) = reloadable(&reloads);
        finalize(&value, reload);
        drop(value);
        assert_eq!(reloads.get(), 1);
    });
}

#[test]
fn old_values_entry_in_another_map_may_reload_its_key() {
    within_time_limit(|| {
        // An object's entries go in no set order, so only some of these come before the reloaded one.
        for _ in 0..8 {
            let reloads = Counter::new();
            let (value, reload) = reloadable(&reloads);
            let others = [(); 8].map(|()| WeakIdentityMap::new());
            for other in &others {
                other.insert(&value, on_drop(reload.clone()));
            }
            drop(value);
            assert_eq!(reloads.get(), others.len());
        }
    });
}

#[test]
fn value_that_is_dropped_next_may_reload_the_key_of_the_one_before() {
    within_time_limit(|| {
        // The notices of an entry and of its lease come in no set order.
        for _ in 0..32 {
            let map = WeakValueMap::<_, dyn Weakrefable>::new().with_exclusive_loading();
            let (owner, reloads) = (SoftCache::<_, dyn Weakrefable>::new(10), Counter::new());
            let load = move || map.get_or_insert_with(String::from("key"), || object(()));
            owner.insert(0, &load());
            let (load, count) = (Strong::new(load), reloads.clone());
            let _keeps_the_map = Strong::clone(&load);
            owner.get_or_insert_with(1, || {
                object(on_drop(move || {
                    load();
                    count.bump();
                }))
            });
            drop(owner.drain());
            assert_eq!(reloads.get(), 1);
        }
    });
}

#[test]
fn cache_forgets_no_evicted_key_of_a_value_in_use() {
    let (cache, value) = (SoftCache::new(10).with_exclusive_loading(), object(7_u32));
    cache.extend((0..100_u32).map(|key| (key, &value)));
    cache.release_all();
    assert_eq!((cache.len(), is_held(&value)), (100, false));
    drop(value);
    assert!(cache.is_empty());
}

#[test]
fn destructor_that_was_put_off_under_a_lock_finds_every_death_under_that_lock_announced() {
    for values in [1, 8] {
        within_time_limit(move || {
            let map = Strong::new(WeakValueMap::new().with_exclusive_loading());
            let old = Vec::from_iter((0..values).map(object));
            map.extend((0..8).zip(old.iter().cycle()));
            let (owner, sizes) = (SoftCache::new(10), Log::new());
            let (same_map, log) = (Strong::clone(&map), sizes.clone());
            owner.insert(0, &object(on_drop(move || log.push(same_map.len()))));
            let (other, key) = (WeakIdentityMap::new(), object(0));
            other.insert(&key, ());
            other.with(&key, |()| {
                drop(old);
                owner.clear();
            });
            assert_eq!(sizes.take(), [0]);
        });
    }
}
