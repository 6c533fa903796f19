//! The user's code that runs under a collection's lock.

use std::hash::{Hash, Hasher};
use std::sync::Mutex;

use super::api::{Slotted, defer_deaths, finalize};
use super::collections::{WeakKeyMap, WeakSet, WeakValueMap};
use super::{Object, Portable, Strong};
use crate::support::{Hashing, Log, on_drop, panic_message, within_time_limit};

fn object(number: u32) -> Object {
    super::object(number)
}

/// All are equal. Whichever is compared or cloned first springs the trap that they share.
#[derive(Default)]
struct Trapped(Strong<Mutex<Option<Box<dyn Portable>>>>);

impl Trapped {
    fn twin(&self) -> Self {
        Self(Strong::clone(&self.0))
    }

    fn arm(&self, action: impl FnOnce() + Portable) {
        *self.0.lock().unwrap() = Some(Box::new(on_drop(action)));
    }

    fn spring(&self) {
        let trap = self.0.lock().unwrap().take();
        drop(trap);
    }
}

impl Hash for Trapped {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl PartialEq for Trapped {
    fn eq(&self, _: &Self) -> bool {
        self.spring();
        true
    }
}

impl Eq for Trapped {}

impl Clone for Trapped {
    fn clone(&self) -> Self {
        self.spring();
        self.twin()
    }
}

#[track_caller]
fn assert_names_reentry<R>(work: impl FnOnce() -> R) {
    let message = panic_message(work);
    assert!(message.contains("re-entered"), "{message}");
}

#[test]
fn closure_that_uses_its_map_panics_for_every_key_and_method() {
    within_time_limit(|| {
        let (map, key) = (WeakKeyMap::new(), object(0));
        map.insert(&key, 1_u32);
        // Enough keys to reach shards that exist and ones that do not.
        for other in (0..100).map(object) {
            assert_names_reentry(|| map.with(&key, |_| map.get(&other)));
            assert_names_reentry(|| map.with_mut(&key, |_| map.remove(&other)));
        }
        assert_names_reentry(|| map.with(&key, |_| map.insert(&object(1), 1)));
        assert_names_reentry(|| map.with(&key, |_| map.get_or_insert_with(&object(1), || 1)));
        assert_names_reentry(|| map.with(&key, |_| map.iter().count()));
        assert_names_reentry(|| map.with(&key, |_| map.clear()));
        assert_names_reentry(|| map.retain(|_, _| map.is_empty()));
        assert_eq!((map.len(), map.get(&key)), (1, Some(1)));
    });
}

#[test]
fn eq_or_clone_that_uses_its_map_panics() {
    within_time_limit(|| {
        let (map, key, value) = (Strong::new(WeakValueMap::new()), Trapped::default(), object(0));
        map.insert(key.twin(), &value);
        let uses: [&dyn Fn(); 4] = [
            &|| drop(map.get(&key)),
            &|| drop(map.insert(key.twin(), &value)),
            &|| drop(map.get_or_insert_with(key.twin(), || object(1))),
            &|| drop(map.keys().next()),
        ];
        for use_map in uses {
            let inner = Strong::clone(&map);
            key.arm(move || _ = inner.len());
            assert_names_reentry(use_map);
        }
        assert_eq!(map.get(&key), Some(value));
    });
}

#[test]
fn closure_may_use_another_map_but_not_come_back() {
    within_time_limit(|| {
        let key = object(0);
        let [outer, inner] = [1, 2].map(|value| WeakKeyMap::<_, u32>::from_iter([(&key, value)]));
        assert_eq!(outer.with(&key, |_| inner.get(&key)), Some(Some(2)));
        assert_names_reentry(|| outer.with(&key, |_| inner.with(&key, |_| outer.len())));
    });
}

#[test]
fn member_dropped_in_a_closure_leaves_when_the_lock_is_released() {
    within_time_limit(|| {
        let (map, log) = (Strong::new(WeakKeyMap::with_hasher(Hashing::Constant)), Log::new());
        let [kept, doomed] = [0, 1].map(object);
        map.extend([(&kept, ()), (&doomed, ())]);
        let (for_callback, seen) = (Strong::clone(&map), log.clone());
        finalize(&doomed, move || seen.push(for_callback.len()));
        map.with_mut(&kept, |()| {
            drop(doomed);
            assert!(log.take().is_empty());
        });
        assert_eq!(log.take(), [1]);
    });
}

#[test]
fn eq_may_drop_the_value_that_is_being_replaced() {
    within_time_limit(|| {
        let (map, key, [old, new]) = (WeakValueMap::new(), Trapped::default(), [0, 1].map(object));
        map.insert(key.twin(), &old);
        key.arm(move || drop(old));
        assert_eq!(map.insert(key.twin(), &new), None);
        assert_eq!((map.len(), map.get(&key)), (1, Some(new)));
    });
}

/// Gives a key a destructor, and no part in hashing or comparing.
struct Ignored {
    _on_drop: Option<Box<dyn Portable>>,
}

impl Hash for Ignored {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl PartialEq for Ignored {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Ignored {}

#[test]
fn key_upgraded_for_a_comparison_is_destroyed_outside_the_lock() {
    type Member = Slotted<(Trapped, Ignored)>;
    type Set = WeakSet<Member>;

    let uses: [fn(&Set, &Strong<Member>); 4] = [
        |set, equal| _ = set.contains(equal),
        |set, equal| _ = set.insert(equal),
        |set, equal| _ = set.remove(equal),
        |set, equal| _ = set.replace(equal),
    ];
    within_time_limit(move || {
        for use_set in uses {
            let (set, trap, log) = (Strong::new(WeakSet::new()), Trapped::default(), Log::new());
            let (for_drop, seen) = (Strong::clone(&set), log.clone());
            let destructor = on_drop(move || seen.push(for_drop.iter().count() <= 1));
            let member =
                super::object((trap.twin(), Ignored { _on_drop: Some(Box::new(destructor)) }));
            set.insert(&member);
            trap.arm(move || drop(member));
            use_set(&set, &super::object((trap, Ignored { _on_drop: None })));
            assert_eq!(log.take(), [true]);
        }
    });
}

#[test]
fn key_removed_under_another_maps_lock_is_destroyed_outside_it() {
    let (outer, inner, object, log) =
        (WeakKeyMap::new(), WeakValueMap::new(), object(0), Log::new());
    outer.insert(&object, ());
    inner.insert(Ignored { _on_drop: Some(Box::new(log.on_drop("key"))) }, &object);
    outer.with(&object, |()| {
        assert!(inner.remove(&Ignored { _on_drop: None }).is_some());
        log.push("unlocking");
    });
    assert_eq!(log.take(), ["unlocking", "key"]);
}

#[test]
fn deferred_entries_are_absent_but_keep_their_strong_half() {
    let (map, log, key) = (WeakKeyMap::new(), Log::new(), object(0));
    map.insert(&key, log.on_drop("value"));
    defer_deaths(|| {
        drop(key);
        assert!(!map.contains_key(&object(0)) && map.keys().next().is_none());
        log.push("unlocked");
    });
    assert_eq!((log.take(), map.len()), (vec!["unlocked", "value"], 0));
}

#[test]
fn map_may_be_dropped_before_its_deferred_notices() {
    let (map, log) = (WeakKeyMap::new(), Log::new());
    defer_deaths(|| {
        map.insert(&object(0), log.on_drop("value"));
        drop(map);
    });
    assert_eq!(log.take(), ["value"]);
}
