//! `SoftCache`, whose bounds have never been quite those of the value map.

use std::fmt::Debug;
use std::future::ready;
use std::hash::{BuildHasher, Hash};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::pin::pin;
use std::sync::Arc;

use weakref_collections::{CacheStats, SoftCache};
use weakref_core::{Slotted, Weakrefable, new, weakrefable};

use crate::support::{Hashing, finish};

#[test]
fn new_takes_its_types_from_a_later_call() {
    let (cache, name) = (SoftCache::new(9).with_scan_resistance(), Slotted::new_str("name"));
    assert!(cache.is_empty());
    let borrowed = &&name;
    cache.insert(1, borrowed);
    assert_eq!(cache.get(&1).unwrap().len(), 4);

    let weighed = SoftCache::with_hasher(9, Hashing::Constant)
        .with_weigher(|name: &Slotted<str>| name.len() as u64)
        .with_listener(|key: u8, _| assert_eq!(key, 1));
    weighed.get_or_insert_with(1, || name);
    assert_eq!(weighed.weight(), 4);
}

#[test]
fn type_and_methods_take_a_turbofish() {
    let cache = SoftCache::<String, Slotted<str>>::new(9).with_weigher(|name| name.len() as u64);
    let (key, name) = (|| String::from("a"), || Slotted::new_str("name"));
    let found = [
        Some(cache.get_or_insert_with_by::<str>("a", name)),
        cache.get::<str>("a"),
        cache.peek::<str>("a"),
        cache.try_get_or_insert_with::<()>(key(), || Err(())).ok(),
        cache.try_get_or_insert_with_by::<str, ()>("a", || Err(())).ok(),
        finish(pin!(cache.try_get_or_insert_shared_async::<()>(key(), ready(Err(()))))).ok(),
        SoftCache::remove::<str>(&cache, "a"),
    ];
    assert!(found.iter().all(|value| *value == Some(name())));
}

#[test]
fn cache_is_made_sized_and_inspected_with_no_bounds() {
    fn make<K, V: ?Sized>() -> SoftCache<K, V> {
        SoftCache::new(1).with_scan_resistance().with_weigher(|_| 1)
    }

    fn reset<K, V: ?Sized, S>(cache: &SoftCache<K, V, S>) -> (u64, CacheStats, &impl Debug) {
        cache.set_capacity(5);
        cache.release_all();
        (cache.capacity() + cache.weight(), cache.stats(), cache)
    }

    let cache = make::<&u8, str>();
    let (capacity, stats, printable) = reset(&cache);
    assert_eq!((capacity, stats.hits), (5, 0));
    assert!(format!("{printable:?}").starts_with("SoftCache "));
    assert_eq!(reset(&SoftCache::<u8, u8, ()>::with_hasher(1, ())).0, 5);
}

#[test]
fn entries_need_only_an_opted_in_value_and_a_portable_key() {
    fn store<K, V, S>(cache: &SoftCache<K, V, S>, key: fn() -> K, value: Arc<V>)
    where
        K: Hash + Eq + Send + Sync + 'static,
        V: Weakrefable + ?Sized,
        S: BuildHasher,
    {
        cache.insert(key(), &value);
        assert!(cache.peek(&key()).is_some() && cache.invalidate(&key()).is_some());
        cache.clear();
        finish(pin!(cache.get_or_insert_async(key(), ready(value))));
    }

    fn walk<K, V, S>(cache: &SoftCache<K, V, S>) -> Vec<K>
    where
        K: Clone + Send + Sync + 'static,
        V: Weakrefable + ?Sized,
    {
        cache.retain(|_, _| true);
        cache.iter().chain(cache).map(|(key, _)| key).collect()
    }

    let cache = SoftCache::new(1);
    store(&cache, || "key", Slotted::new_str("value"));
    assert_eq!(walk(&cache), ["key"; 2]);
}

/// A cache that could be iterated by value would make this call consume it.
#[test]
fn into_iter_borrows_the_cache() {
    let cache = SoftCache::new(1);
    cache.insert(1, &Slotted::new_str("value"));
    assert_eq!(cache.into_iter().count(), cache.len());
}

#[test]
fn type_may_contain_a_cache_of_itself() {
    #[weakrefable]
    struct Folder {
        children: SoftCache<&'static str, Folder>,
    }

    let folder = || new!(Folder { children: SoftCache::new(1) });
    let root = folder();
    root.children.get_or_insert_with("a", folder).children.get_or_insert_with("b", folder);
    assert_eq!(root.children.get("a").unwrap().children.len(), 1);
}

// The rest is checked by compiling.

fn _cache_is_covariant_in_its_hasher<'a, K, V>(
    cache: SoftCache<K, V, &'static u8>,
) -> SoftCache<K, V, &'a u8> {
    cache
}

fn _only_the_values_decide_whether_it_is_shareable<K, V: ?Sized, Shared: Send + Sync + ?Sized>() {
    fn steady<T: Unpin + UnwindSafe + RefUnwindSafe>() {}
    fn shareable<T: Send + Sync>() {}

    steady::<SoftCache<K, V>>();
    shareable::<SoftCache<K, Shared>>();
}
