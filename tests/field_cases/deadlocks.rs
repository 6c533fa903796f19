//! Drops that reach a lock which their thread might hold.

use std::sync::{Arc, Mutex};

use weakref_collections::{WeakKeyMap, WeakValueMap};
use weakref_core::{Ref, ReferenceQueue, Slotted, defer_deaths, finalize, weakrefable};

use crate::support::{Counter, Hashing, Log, OnDrop, unraisable_during, within_time_limit};
use crate::{Tagged, slotted};

#[weakrefable]
struct Node {
    _child: Option<Arc<Node>>,
    _on_drop: OnDrop,
}

fn node(child: Option<Arc<Node>>, drops: &Counter) -> Arc<Node> {
    weakref_core::new!(Node { _child: child, _on_drop: drops.on_drop() })
}

/// Every key collides, so parent and child are behind one lock.
type ByValue = WeakValueMap<Tagged<Option<Arc<Node>>>, Node, Hashing>;

const PARENT: usize = 0;
const CHILD: usize = 1;

/// Nested drop deadlocks
#[test]
fn parent_that_owns_its_child_is_released_in_every_way() {
    // Each takes the parent's last handle, and all but the first let the map's call outlast it.
    let ways: [fn(ByValue, Arc<Node>); 6] = [
        |map, parent| {
            drop(parent);
            assert!(map.is_empty());
        },
        |map, parent| {
            let other = node(None, &Counter::new());
            drop((parent, map.replace(Tagged(PARENT, None), &other)));
            assert_eq!(map.len(), 1);
        },
        |map, parent| {
            drop((parent, map.remove(&PARENT)));
            assert!(map.is_empty());
        },
        |map, parent| {
            let mut parent = Some(parent);
            map.retain(|key, _| key.0 != PARENT || parent.take().is_none());
            assert!(map.is_empty());
        },
        |map, parent| drop((map.clear(), parent)),
        |map, parent| drop((map, parent)),
    ];
    within_time_limit(move || {
        for (release, owner) in
            ways.iter().flat_map(|way| ["value", "key", "callback"].map(|owner| (way, owner)))
        {
            let (map, drops) = (ByValue::with_hasher(Hashing::Constant), Counter::new());
            let mut child = Some(node(None, &drops));
            map.insert(Tagged(CHILD, None), child.as_ref().unwrap());
            let parent = node(child.take_if(|_| owner == "value"), &drops);
            map.insert(Tagged(PARENT, child.take_if(|_| owner == "key")), &parent);
            finalize(&parent, move || drop(child));
            assert!(unraisable_during(|| release(map, parent)).is_empty());
            assert_eq!(drops.get(), 2, "child owned by the {owner}");
        }
    });
}

/// Nested drop deadlocks
#[test]
fn weak_key_value_whose_destructor_uses_the_map_is_released_in_every_way() {
    type ByKey = WeakKeyMap<Slotted<usize>, OnDrop, Hashing>;
    type Key = Arc<Slotted<usize>>;
    let ways: [fn(&ByKey, Key); 5] = [
        |_, parent| drop(parent),
        |map, parent| drop(map.insert(&parent, OnDrop::new(|| ()))),
        |map, parent| drop(map.remove(&parent)),
        |map, _parent| map.retain(|key, _| ***key != PARENT),
        |map, _parent| map.clear(),
    ];
    within_time_limit(move || {
        for release in ways {
            let (map, log) = (Arc::new(ByKey::with_hasher(Hashing::Constant)), Log::new());
            let [parent, child] = [PARENT, CHILD].map(slotted);
            map.insert(&child, OnDrop::new(|| ()));
            let (for_drop, seen) = (Arc::clone(&map), log.clone());
            let owner = OnDrop::new(move || {
                drop(child);
                seen.push(for_drop.contains_key(&slotted(CHILD)));
            });
            map.insert(&parent, owner);
            release(&map, parent);
            assert_eq!((log.take(), map.len()), (vec![false], 0));
        }
    });
}

/// Guards deadlock
#[test]
fn map_may_change_while_a_result_and_an_iterator_are_held() {
    within_time_limit(|| {
        let map = WeakValueMap::with_hasher(Hashing::Constant);
        let [held, removed, dying, added] = [0_usize, 1, 2, 3].map(slotted);
        map.extend([(0_usize, &held), (1, &removed), (2, &dying)]);
        let (result, mut entries) = (map.get(&0), map.keys());
        assert!(entries.next().is_some());

        map.insert(3, &added);
        map.remove(&1);
        drop(dying);
        assert!(entries.all(|key| key == 0 || key == 3));
        assert_eq!((result, map.len()), (Some(held), 2));
    });
}

/// A callback needs a lock its own thread holds
#[test]
fn queued_death_reaches_a_handler_that_needs_the_evicting_lock() {
    within_time_limit(|| {
        let (cache, queue) = (Mutex::new(vec![slotted("page")]), ReferenceQueue::new());
        let mut locked = cache.lock().unwrap();
        let _watching = queue.register(&locked[0], "page");
        locked.clear();
        drop(locked);
        assert_eq!((queue.recv(), cache.lock().unwrap().len()), (Some("page"), 0));
        assert_eq!(queue.try_recv(), None);
    });
}

/// A callback needs a lock its own thread holds
#[test]
fn deferred_callback_gets_the_evicting_lock() {
    within_time_limit(|| {
        let (page, log) = (slotted("page"), Log::new());
        let cache = Arc::new(Mutex::new(vec![Arc::clone(&page)]));
        let (for_callback, seen) = (Arc::clone(&cache), log.clone());
        finalize(&page, move || seen.push(for_callback.lock().unwrap().len()));
        drop(page);
        defer_deaths(|| cache.lock().unwrap().clear());
        assert_eq!(log.take(), [0]);
    });
}

/// A callback needs a lock its own thread holds
#[test]
fn inline_callback_may_use_the_whole_library() {
    within_time_limit(|| {
        let (map, log) = (Arc::new(WeakValueMap::new()), Log::new());
        let value = map.get_or_insert_with(1, || slotted("old"));
        let (for_callback, seen) = (Arc::clone(&map), log.clone());
        let _watching = Ref::with_callback(&value, move |_| {
            let new = for_callback.get_or_insert_with(1, || slotted("new"));
            finalize(&new, seen.action("finalized"));
            seen.push(**Ref::new(&new).upgrade().unwrap());
        });
        drop(value);
        assert_eq!((log.take(), map.len()), (vec!["new", "finalized"], 0));
    });
}
