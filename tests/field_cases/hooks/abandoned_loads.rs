//! A pending load may be dropped anywhere, also under its own map's lock.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::future::pending;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use super::{Slotted, Strong, WeakIdentityMap, WeakKeyMap, WeakValueMap};
use crate::support::{Hashing, Task, slowly, unused, within_time_limit};

type Object = Strong<Slotted<u8>>;
type Map = WeakValueMap<Key, Slotted<u8>, Hashing>;

fn object(number: u8) -> Object {
    Strong::new(Slotted::new(number))
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Hook {
    Hash,
    Eq,
    Clone,
    Drop,
}

thread_local! {
    /// What a key drops the next time that this hook of it runs.
    static TRAP: Cell<Option<(Hook, Box<dyn Any>)>> = const { Cell::new(None) };
}

fn spring(hook: Hook) {
    let trap = TRAP.take();
    if trap.as_ref().is_some_and(|trap| trap.0 != hook) {
        TRAP.set(trap);
    }
}

#[derive(Debug, Eq)]
struct Key(u8);

impl Hash for Key {
    fn hash<H: Hasher>(&self, _: &mut H) {
        spring(Hook::Hash);
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        spring(Hook::Eq);
        self.0 == other.0
    }
}

impl Clone for Key {
    fn clone(&self) -> Self {
        spring(Hook::Clone);
        Self(self.0)
    }
}

impl Drop for Key {
    fn drop(&mut self) {
        spring(Hook::Drop);
    }
}

/// Gives a task for key 1 that owns a share of `$map`, and so can go in the trap.
macro_rules! start {
    ($map:ident, $loader:expr) => {{
        let (map, loader) = (Rc::clone(&$map), $loader);
        Task::started(async move { map.get_or_insert_async(Key(1), loader).await })
    }};
}

/// Each operation uses key 0, which has a value, while key 1 is loading. One of its hooks drops a
/// task that holds up another: the loader, or the waiter that was woken to take over.
macro_rules! check_operations {
    ($type:ty, $new:expr, |$map:ident| [$($operation:expr),* $(,)?]) => {
        let operations: &[(&str, fn(&$type))] =
            &[$((stringify!($operation), |$map| _ = $operation)),*];
        for (name, operation) in operations {
            let mut springs = 0;
            for hook in [Hook::Hash, Hook::Eq, Hook::Clone, Hook::Drop] {
                for drops_heir in [false, true] {
                    println!("{name}, in {hook:?}");
                    let (map, other) = (Rc::new($new), object(0));
                    map.insert(Key(0), &other);
                    let mut victim = start!(map, pending());
                    let heir = drops_heir.then(|| start!(map, pending()));
                    let mut waiter = start!(map, slowly(object(1)));
                    if let Some(heir) = heir {
                        victim = heir;
                    }
                    TRAP.set(Some((hook, Box::new(victim))));
                    operation(&map);
                    springs += usize::from(TRAP.take().is_none());

                    let loaded = waiter.run().expect("the waiter takes over");
                    assert_eq!((**loaded, map.remove(&Key(1))), (1, Some(loaded)));
                    assert_eq!(**map.get_or_insert_with(Key(1), || object(2)), 2);
                }
            }
            assert!(springs > 0, "{name} ran no hook");
        }
    };
}

#[test]
fn key_is_free_again_whichever_hook_drops_its_load() {
    within_time_limit(|| {
        check_operations!(Map, Map::with_hasher(Hashing::Constant), |map| [
            map.get(&Key(0)),
            map.contains_key(&Key(0)),
            map.insert(Key(0), &object(3)),
            map.insert(Key(2), &object(3)),
            map.replace(Key(0), &object(3)),
            map.get_or_insert(Key(2), &object(3)),
            map.get_or_insert_with(Key(0), || object(3)),
            map.get_or_insert_with(Key(2), || object(3)),
            map.get_or_insert_with_by(&Key(2), || object(3)),
            map.try_get_or_insert_shared(Key(2), || Err(())),
            Task::new(map.get_or_insert_async(Key(2), slowly(object(3)))).run(),
            map.remove(&Key(0)),
            map.remove_entry(&Key(0)),
            map.remove_if(&Key(0), |_| true),
            map.invalidate(&Key(0)),
            map.invalidate(&Key(1)),
            map.invalidate_all(),
            map.clear(),
            map.keys().count(),
            map.iter().count(),
            map.pop(),
            map.retain(|_, _| false),
            map.extract_if(|_, _| true).count(),
            map.drain().count(),
            Map::clone(map),
            Map::eq(map, map),
            format!("{map:?}"),
        ]);
    });
}

if_threaded! {
    type Cache = weakref_collections::SoftCache<Key, Slotted<u8>, Hashing>;

    #[test]
    fn cache_key_is_free_again_whichever_hook_drops_its_load() {
        within_time_limit(|| {
            check_operations!(Cache, Cache::with_hasher(1, Hashing::Constant), |cache| [
                cache.get(&Key(0)),
                cache.peek(&Key(0)),
                cache.insert(Key(2), &object(3)),
                cache.get_or_insert_with(Key(2), || object(3)),
                cache.get_or_insert_with_by(&Key(2), || object(3)),
                cache.remove(&Key(0)),
                cache.remove_if(&Key(0), |_| true),
                cache.invalidate(&Key(1)),
                cache.invalidate_all(),
                cache.clear(),
                cache.iter().count(),
                cache.retain(|_, _| false),
            ]);
        });
    }
}

#[test]
fn caller_whose_own_search_drops_the_load_does_not_wait_for_it() {
    within_time_limit(|| {
        let plain = Map::with_hasher(Hashing::Constant);
        for map in [plain.clone().with_exclusive_loading(), plain].map(Rc::new) {
            TRAP.set(Some((Hook::Eq, Box::new(start!(map, pending())))));
            let loaded = map.get_or_insert_with(Key(1), || object(2));
            assert_eq!((**loaded, map.get(&Key(1)), map.len()), (2, Some(loaded), 1));
        }
    });
}

#[test]
fn waiter_that_is_the_values_last_owner_may_be_dropped_under_the_lock() {
    within_time_limit(|| {
        let (map, other) = (Rc::new(Map::with_hasher(Hashing::Constant)), object(0));
        map.insert(Key(0), &other);
        let (mut load, waiter) = (start!(map, slowly(object(1))), start!(map, unused()));
        assert!(load.run().is_some() && map.len() == 2);
        TRAP.set(Some((Hook::Eq, Box::new(waiter))));
        assert_eq!((map.remove(&Key(0)), map.len()), (Some(other), 0));
    });
}

/// Runs a closure as it drops. Unlike `OnDrop`, it need not be `Send`.
struct Finally<F: FnMut()>(F);

impl<F: FnMut()> Drop for Finally<F> {
    fn drop(&mut self) {
        self.0();
    }
}

#[test]
fn reserved_keys_destructor_waits_for_the_lock_under_which_its_load_was_dropped() {
    within_time_limit(|| {
        let (key, by_key, by_identity) = (object(0), WeakKeyMap::new(), WeakIdentityMap::new());
        by_key.insert(&key, ());
        by_identity.insert(&key, ());
        let (by_key, by_identity) = (Rc::new(by_key), Rc::new(by_identity));
        type UnderLock<'a> = &'a dyn Fn(&dyn Fn());
        let under_locks: [UnderLock; 5] = [
            &|work| _ = by_key.with(&key, |()| work()),
            &|work| _ = by_key.with_mut(&key, |()| work()),
            &|work| by_key.for_each(|_, ()| work()),
            &|work| _ = by_identity.with_mut(&key, |()| work()),
            &|work| by_identity.retain(|_, ()| (work(), true).1),
        ];
        for under_lock in under_locks {
            let (map, calls) =
                (Rc::new(Map::with_hasher(Hashing::Constant)), Rc::new(Cell::new(0)));
            let load = RefCell::new(Some(start!(map, pending())));
            let captured = (key.clone(), by_key.clone(), by_identity.clone(), calls.clone());
            let write_to_both = Finally(move || {
                let (key, by_key, by_identity, calls) = &captured;
                by_key.insert(key, ());
                by_identity.insert(key, ());
                calls.set(calls.get() + 1);
            });
            TRAP.set(Some((Hook::Drop, Box::new(write_to_both))));
            under_lock(&|| {
                drop(load.take());
                assert_eq!(calls.get(), 0);
            });
            assert_eq!((calls.get(), **map.get_or_insert_with(Key(1), || object(2))), (1, 2));
        }
    });
}
