//! The user's code that runs when the cache lets go: destructors and the listener.

use std::sync::{Arc, Weak};

use weakref_collections::RemovalCause::{Died, Removed, Replaced};
use weakref_core::Slotted;

use crate::fixtures::{Cache, fill, keys, load, object};
use crate::support::{Log, OnDrop, unraisable_during, within_time_limit};

fn quiet() -> Arc<Slotted<OnDrop>> {
    Arc::new(Slotted::new(OnDrop::new(|| ())))
}

fn panicking() -> Arc<Slotted<OnDrop>> {
    Arc::new(Slotted::new(OnDrop::new(|| panic!("in drop"))))
}

#[test]
fn every_destructors_panic_goes_to_the_hook_when_the_cache_empties() {
    within_time_limit(|| {
        let ways: [fn(&mut Cache<OnDrop>); 6] = [
            |cache| cache.clear(),
            |cache| cache.invalidate_all(),
            |cache| cache.release_all(),
            |cache| cache.set_capacity(0),
            |cache| cache.retain(|_, _| false),
            |cache| *cache = Cache::new(3),
        ];
        for empty in ways {
            for mut cache in [Cache::new(3), Cache::new(3).with_exclusive_loading()] {
                (0..3).for_each(|key| drop(cache.get_or_insert_with(key, panicking)));
                assert_eq!(unraisable_during(|| empty(&mut cache)), ["in drop"; 3]);
                assert_eq!((cache.len(), cache.weight()), (0, 0));
            }
        }
    });
}

#[test]
fn caller_who_causes_an_eviction_is_spared_its_panic() {
    within_time_limit(|| {
        let ways: [fn(&Cache<OnDrop>) -> bool; 3] = [
            |cache| cache.insert(2, &quiet()).is_none(),
            |cache| cache.try_get_or_insert_with(2, || Ok::<_, ()>(quiet())).is_ok(),
            |cache| cache.get(&0).is_some(),
        ];
        for evict in ways {
            let cache = Cache::new(1);
            let _in_use = cache.get_or_insert_with(0, quiet);
            cache.insert(1, &panicking());
            assert_eq!(unraisable_during(|| assert!(evict(&cache))), ["in drop"]);
            assert_eq!((cache.contains_key(&1), cache.weight()), (false, 1));
        }
    });
}

#[test]
fn evicted_values_destructor_may_load_into_the_cache() {
    within_time_limit(|| {
        let ways: [fn(&Cache<OnDrop>); 4] = [
            |cache| drop(cache.insert(1, &quiet())),
            |cache| cache.set_capacity(0),
            Cache::release_all,
            Cache::clear,
        ];
        for let_go in ways {
            let (cache, loaded) = (Arc::new(Cache::new(1)), Log::new());
            let (same_cache, keep) = (Arc::clone(&cache), loaded.clone());
            let reload = OnDrop::new(move || keep.push(same_cache.get_or_insert_with(9, quiet)));
            cache.insert(0, &Arc::new(Slotted::new(reload)));
            let_go(&cache);
            assert_eq!((keys(&cache), loaded.take().len()), (vec![9], 1));
        }
    });
}

#[test]
fn listener_hears_of_each_entry_once_with_its_cause() {
    within_time_limit(|| {
        let log = Log::new();
        let heard = log.clone();
        let cache = Cache::new(1).with_listener(move |key, cause| heard.push((key, cause)));

        fill(&cache, [1, 2]);
        assert_eq!(log.take(), [(1, Died)]);
        assert_eq!(cache.insert(2, &object(0)), Some(object(2)));
        assert_eq!(log.take(), [(2, Replaced)]);

        let in_use = load(&cache, 2);
        load(&cache, 3);
        assert_eq!(log.take(), [], "an evicted value that is in use keeps its entry");
        drop(in_use);
        assert_eq!(log.take(), [(2, Died)]);

        let ways: [fn(&Cache); 6] = [
            |cache| assert_eq!(cache.remove(&3), Some(object(3))),
            |cache| assert_eq!(cache.invalidate(&3), Some(object(3))),
            |cache| assert_eq!(cache.remove_if(&3, |_| true), Some(object(3))),
            |cache| cache.retain(|_, _| false),
            Cache::clear,
            Cache::invalidate_all,
        ];
        for remove in ways {
            remove(&cache);
            assert_eq!((log.take(), cache.weight()), (vec![(3, Removed)], 0));
            load(&cache, 3);
        }
        drop(cache);
        assert_eq!(log.take(), [(3, Removed)]);
    });
}

#[test]
fn listener_may_use_the_cache_and_its_panic_goes_to_the_hook() {
    within_time_limit(|| {
        let cache = Arc::new_cyclic(|cache: &Weak<Cache>| {
            let cache = cache.clone();
            Cache::new(2).with_listener(move |key, _| {
                let Some(cache) = cache.upgrade() else { return };
                cache.remove(&99);
                panic!("{key} left {:?}, weighing {}", keys(&cache), cache.weight());
            })
        });
        assert_eq!(unraisable_during(|| fill(&cache, 1..4)), ["1 left [2, 3], weighing 2"]);
        assert_eq!(unraisable_during(|| drop(cache.remove(&2))), ["2 left [3], weighing 1"]);
    });
}

#[test]
fn unused_value_is_destroyed_before_its_key_however_the_cache_lets_go() {
    struct Key(u8, #[expect(dead_code)] Option<OnDrop>);

    impl PartialEq for Key {
        fn eq(&self, other: &Self) -> bool {
            self.0 == other.0
        }
    }

    impl Eq for Key {}

    impl std::hash::Hash for Key {
        fn hash<H: std::hash::Hasher>(&self, _: &mut H) {}
    }

    type Keyed = weakref_collections::SoftCache<Key, Slotted<OnDrop>>;
    let ways: [fn(&Keyed); 3] = [
        |cache| assert!(cache.release(&Key(0, None))),
        |cache| cache.set_capacity(0),
        Keyed::clear,
    ];
    for let_go in ways {
        let (cache, log) = (Keyed::new(1), Log::new());
        let [key, value] = ["key", "value"].map(|name| {
            let log = log.clone();
            OnDrop::new(move || log.push(name))
        });
        cache.get_or_insert_with(Key(0, Some(key)), || Arc::new(Slotted::new(value)));
        let_go(&cache);
        assert_eq!(log.take(), ["value", "key"]);
    }
}
