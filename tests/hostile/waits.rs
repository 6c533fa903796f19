//! Listeners and hashers that could make an exclusive load wait too long, or not long enough.

use std::future::ready;
use std::hash::{Hash, Hasher, RandomState};
use std::pin::pin;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex, Weak};
use std::task::{Context, Wake, Waker};

use weakref_collections::{WeakKeyMap, WeakValueMap};
use weakref_core::Slotted;

use crate::slotted;
use crate::support::{
    Counter, Hashing, Log, OnDrop, Task, panic_message, poll_once, slowly, within_time_limit,
};

type Map<S = RandomState> = WeakValueMap<u8, Slotted<u8>, S>;

#[test]
fn a_listener_may_load_another_key_of_the_value_that_is_dying() {
    within_time_limit(|| {
        let loaded = Log::new();
        let map = Arc::new_cyclic(|map: &Weak<Map>| {
            let (map, loaded) = (map.clone(), loaded.clone());
            Map::new().with_exclusive_loading().with_listener(move |key, _| {
                if let Some(map) = map.upgrade() {
                    // Fails, so that no new value dies in turn.
                    loaded.push(map.try_get_or_insert_with(1 - key, || Err(key)).unwrap_err());
                }
            })
        });
        let value = map.get_or_insert_with(0, || slotted(0));
        map.get_or_insert_with(1, || value.clone());
        drop(value);
        assert_eq!((loaded.take().len(), map.len()), (2, 0));
    });
}

#[test]
fn a_listener_may_load_the_keys_of_a_value_whose_death_caused_its_own() {
    within_time_limit(|| {
        let (outer, inner, loads) = (slotted(0), slotted(1), Counter::new());
        // Whichever of the outer value's notices comes first kills the inner value.
        let owner = Mutex::new(Some(inner.clone()));
        let outer_map = Map::new().with_exclusive_loading();
        let outer_map = Arc::new(outer_map.with_listener(move |_, _| {
            let inner = owner.lock().unwrap().take();
            drop(inner);
        }));
        let inner_map = Map::new().with_listener({
            let (outer_map, loads) = (outer_map.clone(), loads.clone());
            move |key, _| {
                outer_map.try_get_or_insert_with(key, || Err(())).unwrap_err();
                loads.bump();
            }
        });
        outer_map.extend([(0, &outer), (1, &outer)]);
        inner_map.extend([(0, &inner), (1, &inner)]);
        drop((inner, outer));
        assert_eq!((loads.get(), outer_map.len(), inner_map.len()), (2, 0, 0));
    });
}

#[test]
fn a_waiter_is_woken_before_the_listener_runs() {
    struct Task(Log);

    impl Wake for Task {
        fn wake(self: Arc<Self>) {
            self.0.push("woken");
        }
    }

    // Otherwise a listener that needs something which the waiter holds would never return.
    let log = Log::new();
    let map = Map::new().with_exclusive_loading().with_listener({
        let log = log.clone();
        move |_, _| log.push("listener")
    });
    let dying = Arc::into_inner(map.get_or_insert_with(0, || slotted(0)));
    let waker = Waker::from(Arc::new(Task(log.clone())));
    let load = pin!(map.get_or_insert_async(0, async { slotted(1) }));
    assert!(load.poll(&mut Context::from_waker(&waker)).is_pending());
    drop(dying);
    assert_eq!(log.take(), ["woken", "listener"]);
}

#[test]
fn loading_a_key_with_the_same_hash_does_not_end_an_exclusive_wait() {
    let map = Map::with_hasher(Hashing::Constant).with_exclusive_loading();
    let loads = Counter::new();
    let dying = Arc::into_inner(map.get_or_insert_with(0, || slotted(0)));
    let _twin = map.get_or_insert_with(1, || slotted(1));

    let mut load = pin!(map.get_or_insert_async(0, async {
        loads.bump();
        slotted(2)
    }));
    assert!(poll_once(load.as_mut()).is_pending());
    assert_eq!(loads.get(), 0);
    drop(dying);
    assert!(poll_once(load).is_ready());
}

#[test]
fn an_exclusive_load_replaces_a_value_whose_notice_this_thread_holds_back() {
    let map = Map::new().with_exclusive_loading();
    let new = weakref_core::defer_deaths(|| {
        drop(map.get_or_insert_with(0, || slotted(0)));
        let new = map.get_or_insert_with(0, || slotted(1));
        assert_eq!(map.get(&0), Some(new.clone()));
        new
    });
    assert_eq!((map.len(), map.get(&0)), (1, Some(new)));
}

#[test]
fn a_new_exclusive_load_waits_for_a_value_that_a_panic_in_eq_keeps_from_being_stored() {
    static IS_BROKEN: AtomicBool = AtomicBool::new(false);

    #[derive(Clone, Eq)]
    struct Key(u8);

    impl Hash for Key {
        fn hash<H: Hasher>(&self, _: &mut H) {}
    }

    impl PartialEq for Key {
        fn eq(&self, other: &Self) -> bool {
            assert!(!IS_BROKEN.swap(false, SeqCst), "eq");
            self.0 == other.0
        }
    }

    let (map, log) = (Arc::new(WeakValueMap::new().with_exclusive_loading()), Log::new());
    let _twin = map.get_or_insert_with(Key(1), || slotted(OnDrop::new(|| ())));
    let has_to_wait = {
        let map = map.clone();
        move |key| {
            poll_once(pin!(map.try_get_or_insert_async(Key(key), ready(Err(()))))).is_pending()
        }
    };
    let (in_destructor, same_log) = (has_to_wait.clone(), log.clone());
    let load = || {
        IS_BROKEN.store(true, SeqCst);
        slotted(OnDrop::new(move || same_log.push([0, 2].map(in_destructor))))
    };
    assert_eq!(panic_message(|| map.get_or_insert_with(Key(0), load)), "eq");
    assert_eq!(log.take(), [[true, false]], "only its own key waits");
    assert!(!has_to_wait(0));
}

#[test]
fn a_load_that_panics_as_it_is_stored_under_its_own_maps_lock_does_not_abort() {
    struct Unique;

    impl Clone for Unique {
        fn clone(&self) -> Self {
            panic!("clone")
        }
    }

    let (map, keys) = (WeakKeyMap::new(), [0, 1].map(slotted));
    map.insert(&keys[0], Unique);
    let mut load = Task::started(map.get_or_insert_async(&keys[1], slowly(Unique)));
    assert_eq!(panic_message(|| map.with(&keys[0], move |_| load.run())), "clone");
    assert!(map.try_get_or_insert_with(&keys[1], || Err(())).is_err());
}
