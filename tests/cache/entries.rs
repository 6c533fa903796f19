//! Each entry is held and weighed for itself, and a value in use keeps a bounded number of evicted keys.

use weakref_core::defer_deaths;

use super::map_methods::{Cache, load};
use super::*;
use crate::support::{bytes_kept_by, scaled};

const KEPT_KEYS: usize = 8;

fn weighed(capacity: u64) -> Cache {
    Cache::new(capacity).with_weigher(|value| u32::clone(value).into())
}

fn weak_pointers(value: &Object, count: usize) -> Vec<Weak<Target<u32>>> {
    (0..count).map(|_| Strong::downgrade(value)).collect()
}

fn keys_of(cache: &Cache, value: &Object) -> usize {
    cache.values().filter(|other| Strong::ptr_eq(other, value)).count()
}

#[test]
fn value_weighs_once_for_each_key_and_is_held_until_the_last_goes() {
    let (cache, value) = (weighed(20), object(7));
    cache.extend([(0, &value), (1, &value)]);
    assert_eq!(cache.weight(), 14);
    cache.remove(&0);
    assert_eq!((is_held(&value), cache.weight()), (true, 7));
    cache.remove(&1);
    assert_eq!((is_held(&value), cache.weight()), (false, 0));
}

#[test]
fn key_is_released_and_evicted_by_itself_and_is_found_while_another_holds_its_value() {
    let cache = Cache::new(2);
    cache.insert(1, &load(&cache, 0));
    assert_eq!((cache.release(&0), cache.release(&0), cache.weight()), (true, false, 1));
    assert_eq!(cache.peek(&0), Some(object(0)));
    cache.set_capacity(0);
    assert_eq!((cache.len(), cache.stats().evictions), (0, 1));
}

#[test]
fn value_in_use_keeps_eight_evicted_keys_however_it_is_let_go() {
    let ways: [fn(&Cache); 4] = [
        Cache::release_all,
        |cache| cache.set_capacity(0),
        |cache| (0..100).for_each(|key| _ = cache.release(&key)),
        |cache| (1_000..1_100).for_each(|key| drop(load(cache, key))),
    ];
    for (way, let_go) in ways.into_iter().enumerate() {
        for (keys, other_weak_pointers) in [(8, 0), (8, 5), (8, 50), (100, 0), (100, 50)] {
            let (cache, value) = (Cache::new(10), object(7));
            let _others = weak_pointers(&value, other_weak_pointers);
            cache.extend((0..keys).map(|key| (key, &value)));
            let_go(&cache);
            let kept = keys_of(&cache, &value);
            assert!((KEPT_KEYS..=2 * KEPT_KEYS).contains(&kept), "way {way} kept {kept} of {keys}");
            assert!(!is_held(&value));
        }
    }
}

#[test]
fn keys_that_were_removed_or_held_again_do_not_use_up_the_eight() {
    let (cache, value) = (Cache::new(100), object(7));
    let _others = weak_pointers(&value, 20);
    for first in (0..80).step_by(KEPT_KEYS) {
        let keys = first..first + KEPT_KEYS as u32;
        cache.extend(keys.clone().map(|key| (key, &value)));
        for _ in 0..3 {
            cache.release_all();
            assert!(keys.clone().all(|key| cache.get(&key).is_some()));
        }
        cache.release_all();
        assert!(keys.into_iter().all(|key| cache.remove(&key).is_some()));
    }
}

#[test]
fn one_shared_value_under_endless_keys_takes_bounded_memory() {
    let (cache, not_found) = (Cache::new(10), object(0));
    for key in 0..scaled(100_000) as u32 {
        cache.get_or_insert_with(key, || not_found.clone());
    }
    assert!(cache.len() <= 10 + 2 * KEPT_KEYS, "{} entries", cache.len());
    let kept = bytes_kept_by(cache);
    assert!(kept < 8 * 1024, "{kept} bytes");
}

#[test]
fn heavy_values_that_displace_many_light_ones_free_their_room() {
    let count = scaled(100_000).max(1_000) as u32;
    let cache = weighed(count.into());
    (0..count).for_each(|key| drop(cache.insert(key, &object(1))));
    for key in count..count + 50 {
        cache.insert(key, &object(count / 10));
        cache.get(&key);
    }
    assert_eq!((cache.len(), cache.weight()), (10, count.into()));
    let kept = bytes_kept_by(cache);
    // Hits reach an entry's count of uses with no lock, so the room for that byte stays.
    assert!(kept < 16 * 1024 + 2 * count as isize, "{kept} bytes");
}

#[test]
fn keys_whose_listener_is_yet_to_hear_of_their_removal_do_not_use_up_the_eight() {
    let (cache, value) = (Cache::new(0).with_listener(|_, _| ()), object(7));
    let _others = weak_pointers(&value, 20);
    defer_deaths(|| {
        for first in [0, 100] {
            cache.clear();
            cache.extend((first..).take(KEPT_KEYS).map(|key| (key, &value)));
            assert_eq!(keys_of(&cache, &value), KEPT_KEYS);
        }
    });
}

#[test]
fn release_all_misses_nothing_although_the_listener_uses_the_cache() {
    let cache = Strong::new_cyclic(|cache: &Weak<Cache>| {
        let cache = cache.clone();
        Cache::new(1_000).with_listener(move |key, _| _ = cache.upgrade().map(|it| it.remove(&key)))
    });
    (0..1_000).for_each(|key| drop(load(&cache, key)));
    cache.release_all();
    assert_eq!((cache.weight(), cache.len()), (0, 0));
}
