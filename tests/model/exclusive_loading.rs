//! Loads that wait until their key's last value is destroyed. Only a slot can tell them that.

use std::sync::Arc;

use weakref_core::defer_deaths;

use crate::explore::check;
use crate::generic::{Cache, Map, number_at};
use crate::support::{Counter, Hashing};
use crate::{Clock, Key, Object, PERIOD, object, pause, race};

/// What a key's values open. It fails the model if two have it at once.
#[derive(Default)]
struct Resource {
    opened: Counter,
    closed: Counter,
}

impl Resource {
    fn open(&self) -> Arc<Object> {
        assert!(self.is_closed(), "two values are open");
        self.opened.bump();
        pause();
        let mut value = object(self.opened.get() as u8);
        Arc::get_mut(&mut value).unwrap().destroyed = self.closed.clone();
        value
    }

    fn is_closed(&self) -> bool {
        self.opened.get() == self.closed.get()
    }
}

struct Resources {
    map: Map,
    by_key: [Resource; 2],
}

impl Resources {
    fn new() -> Self {
        Self { map: Map::default().with_exclusive_loading(), by_key: Default::default() }
    }

    fn load(&self, key: u8) -> Arc<Object> {
        self.map.get_or_insert_with(Key(key), || self.by_key[usize::from(key)].open())
    }

    #[track_caller]
    fn assert_all_closed(&self) {
        assert!(self.map.is_empty() && self.by_key.iter().all(Resource::is_closed));
    }
}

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
fn values_never_overlap_across_an_invalidation() {
    check(2, || {
        let resources = Resources::new();
        let use_briefly = || drop(resources.load(0));
        let reopen = || {
            resources.map.invalidate(&Key(0));
            use_briefly();
        };
        race(use_briefly, reopen);
        resources.assert_all_closed();
    });
}

#[test]
fn an_error_from_before_an_invalidation_reaches_no_caller_who_waited_for_it() {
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
            map.invalidate(&Key(0));
            load()
        };
        assert_eq!(race(change_and_load, load).0, 1);
    });
}

#[test]
fn two_threads_that_defer_deaths_can_load_each_others_keys() {
    for invalidates in [false, true] {
        check(2, move || {
            let resources = Resources::new();
            let [first, second] = [0, 1].map(|key| resources.load(key));
            if invalidates {
                resources.map.invalidate_all();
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
    check(2, || {
        let resources = Resources::new();
        let use_twice = || defer_deaths(|| (0..2).for_each(|_| drop(resources.load(0))));
        race(use_twice, use_twice);
        resources.assert_all_closed();
    });
}

#[test]
fn a_cache_that_defers_deaths_does_not_wait_for_its_own_hold_on_a_retired_value() {
    let retirements: [fn(&Cache, &Clock); 2] =
        [|cache, _| cache.invalidate_all(), |_, clock| clock.advance()];
    for retire in retirements {
        check(2, move || {
            let (resource, clock) = (Resource::default(), Clock::default());
            let cache = Cache::with_hasher(1, Hashing::Constant).with_exclusive_loading();
            let cache = cache.with_time_to_live(PERIOD).with_clock(clock.reader());
            let load = || cache.get_or_insert_with(Key(0), || resource.open()).number;
            load();
            let reopen = || {
                retire(&cache, &clock);
                load()
            };
            assert_eq!(race(|| defer_deaths(reopen), || defer_deaths(load)).0, 2);
        });
    }
}
