//! An exclusive cache, which must not be what keeps an awaited value alive.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::time::Duration;

use shuttle::thread::current;
use weakref_core::defer_deaths;

use super::{Resource, exclusive_cache};
use crate::explore::check;
use crate::generic::Cache;
use crate::support::Counter;
use crate::{Clock, Key, Object, PERIOD, object, race};

fn load(cache: &Cache, resource: &Resource) -> Arc<Object> {
    cache.get_or_insert_with(Key(0), || resource.open())
}

#[test]
fn a_load_waits_for_a_value_that_has_expired_or_was_evicted() {
    let ends: [fn(&Cache, &Clock); 2] = [
        |cache, clock| {
            clock.advance();
            cache.expire();
        },
        |cache, _| drop(cache.insert(Key(1), &object(9))),
    ];
    let limits: [fn(Cache, Duration) -> Cache; 2] =
        [Cache::with_time_to_live, Cache::with_time_to_idle];
    for (end, with_limit) in [(ends[0], limits[0]), (ends[0], limits[1]), (ends[1], limits[0])] {
        check(2, move || {
            let (resource, clock) = (Resource::default(), Clock::default());
            let cache = with_limit(exclusive_cache(1), PERIOD).with_clock(clock.reader());
            load(&cache, &resource);
            race(|| drop(load(&cache, &resource)), || end(&cache, &clock));
            cache.clear();
            assert!(resource.is_closed() && cache.weight() == 0);
        });
    }
}

#[test]
fn a_load_waits_for_an_expired_value_that_is_still_in_use() {
    check(2, || {
        let (resource, clock) = (Resource::default(), Clock::default());
        let cache = exclusive_cache(1).with_time_to_live(PERIOD).with_clock(clock.reader());
        let old = load(&cache, &resource);
        clock.advance();
        assert_eq!(race(|| load(&cache, &resource).number, || drop(old)).0, 2);
    });
}

#[test]
fn a_cache_that_defers_deaths_does_not_wait_for_its_own_hold_on_a_removed_value() {
    let removals: [fn(&Cache, &Clock); 2] = [|cache, _| cache.clear(), |_, clock| clock.advance()];
    for remove in removals {
        check(1, move || {
            let (resource, clock) = (Resource::default(), Clock::default());
            let cache = exclusive_cache(1).with_time_to_live(PERIOD).with_clock(clock.reader());
            let load = || load(&cache, &resource).number;
            load();
            let reopen = || {
                remove(&cache, &clock);
                load()
            };
            assert_eq!(race(|| defer_deaths(reopen), || defer_deaths(load)).0, 2);
        });
    }
}

#[test]
fn an_awaited_value_is_not_held_under_another_key() {
    let uses: [fn(&Cache, Arc<Object>); 3] = [
        |cache, value| drop((value, cache.get(&Key(1)))),
        |cache, value| drop(cache.insert(Key(2), &value)),
        |cache, value| drop(cache.get_or_insert_with(Key(2), || value)),
    ];
    for (use_other_key, is_released) in [(uses[0], true), (uses[1], false), (uses[2], false)] {
        check(1, move || {
            let (cache, resource) = (exclusive_cache(3), Resource::default());
            let old = load(&cache, &resource);
            cache.insert(Key(1), &old);
            is_released.then(|| cache.release(&Key(1)));
            cache.remove(&Key(0));
            let (new, ()) = race(|| load(&cache, &resource), || use_other_key(&cache, old));
            assert_eq!((new.number, cache.len(), cache.weight()), (2, 1, 1));
        });
    }
}

#[test]
fn a_reload_does_not_wait_for_the_caches_holds() {
    check(2, || {
        let (cache, resource) = (exclusive_cache(2), Resource::default());
        cache.insert(Key(1), &load(&cache, &resource));
        let reload = || cache.try_reload(Key(0), || Ok::<_, ()>(resource.open())).unwrap().number;
        assert_eq!(race(reload, || drop(cache.get(&Key(1)))).0, 2);
        assert_eq!((cache.len(), cache.weight()), (1, 1));
    });
}

#[test]
fn a_value_that_a_panic_keeps_from_being_stored_is_waited_for() {
    check(2, || {
        let (resource, loads, this_thread) = (Resource::default(), Counter::new(), current().id());
        let has_loaded = loads.clone();
        let cache = exclusive_cache(0).with_time_to_live(PERIOD).with_clock(move || {
            if has_loaded.get() > 0 && current().id() == this_thread {
                resume_unwind(Box::new(()));
            }
            Duration::ZERO
        });
        let loader = || {
            loads.bump();
            resource.open()
        };
        let fail = AssertUnwindSafe(|| drop(cache.get_or_insert_with(Key(0), loader)));
        let (outcome, ()) = race(|| catch_unwind(fail), || drop(load(&cache, &resource)));
        assert_eq!((outcome.is_err(), resource.is_closed()), (loads.get() > 0, true));
    });
}
