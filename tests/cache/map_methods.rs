//! The bounded cache, and what the value map's methods do to its holds.

use weakref_collections::RemovalCause::Died;

use super::*;
use crate::support::{Log, sorted};

pub type Cache = collections::Cache<u32, Object>;

pub fn load(cache: &Cache, key: u32) -> Object {
    cache.get_or_insert_with(key, || object(key))
}

#[test]
fn least_recently_used_value_goes_first() {
    let log = Log::new();
    let heard = log.clone();
    let cache = Cache::new(2).with_listener(move |key, cause| heard.push((key, cause)));
    for key in [0, 1, 0, 2] {
        load(&cache, key);
    }
    assert_eq!((sorted(cache.keys()), cache.len()), (vec![0, 2], 2));
    let stats = cache.stats();
    assert_eq!((stats.hits, stats.misses, stats.loads, stats.evictions), (1, 3, 3, 1));
    cache.sweep();
    assert_eq!(log.take(), [(1, Died)]);
}

#[test]
fn evicted_value_that_is_in_use_stays_the_only_copy() {
    let cache = Cache::new(2);
    let in_use = load(&cache, 0);
    (1..100).for_each(|key| drop(load(&cache, key)));
    assert_eq!((is_held(&in_use), cache.weight(), cache.len()), (false, 2, 3));
    assert!(Strong::ptr_eq(&load(&cache, 0), &in_use));
}

#[test]
fn every_way_of_storing_holds_the_value() {
    let cache = Cache::new(10);
    cache.extend([(0, object(0))]);
    cache.extend([(1, &object(1))]);
    assert!(cache.insert_if_absent(2, &object(2)));
    cache.replace(3, &object(3));
    cache.get_or_insert(4, &object(4));
    assert_eq!((sorted(numbers(cache.values())), cache.weight()), (vec![0, 1, 2, 3, 4], 5));
}

#[test]
fn value_that_is_refused_or_replaced_is_not_held() {
    let cache = Cache::new(10);
    let [first, refused, last] = objects();
    cache.insert(0, &first);
    assert!(!cache.insert_if_absent(0, &refused));
    assert_eq!(number(&cache.get_or_insert(0, &refused)), 0);
    cache.replace(0, &last);
    assert_eq!(([&first, &refused, &last].map(is_held), cache.weight()), ([false, false, true], 1));
}

#[test]
fn every_way_of_taking_gives_a_value_that_only_the_cache_held() {
    type Take = fn(&Cache) -> Option<(u32, Object)>;

    let cache = Cache::new(10);
    let ways: [Take; 4] = [
        Cache::pop,
        |cache| cache.remove_entry(&7),
        |cache| cache.extract_if(|_, _| true).next(),
        |cache| cache.drain().next(),
    ];
    for (way, take) in ways.into_iter().enumerate() {
        load(&cache, 7);
        let (key, value) = take(&cache).unwrap_or_else(|| panic!("way {way} lost the value"));
        assert_eq!((key, number(&value), is_held(&value)), (7, 7, false));
        assert_eq!((cache.len(), cache.weight()), (0, 0));
    }
}

#[test]
fn walks_do_not_count_as_uses() {
    let cache = Cache::new(1);
    let (evicted, recent) = (load(&cache, 0), load(&cache, 1));
    let before = cache.stats();
    let mut visits = cache.keys().count() + cache.values().count();
    cache.for_each(|_, _| visits += 1);
    assert_eq!((visits, cache.stats()), (6, before));
    assert!(!is_held(&evicted) && is_held(&recent));
}
