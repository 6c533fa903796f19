//! Which values go when there is no room.

use std::sync::Arc;

use super::is_held;
use crate::fixtures::{Cache, Object, fill, keys, load, object};
use crate::support::scaled;

/// The share of these look-ups that hit.
fn hit_rate(cache: &Cache, keys: impl IntoIterator<Item = u64>) -> f64 {
    let before = cache.stats();
    fill(cache, keys);
    let (hits, misses) = (cache.stats().hits - before.hits, cache.stats().misses - before.misses);
    hits as f64 / (hits + misses) as f64
}

/// Recency alone would keep none of them.
#[test]
fn scan_does_not_push_out_the_hot_keys() {
    let cache = Cache::new(1_000);
    (0..3).for_each(|_| fill(&cache, 0..500));
    fill(&cache, 1_000..6_000);
    assert_eq!(cache.weight(), 1_000);
    let rate = hit_rate(&cache, 0..500);
    assert!(rate >= 0.9, "{rate}");
}

/// Recency alone would hit none of them, since 300 other keys pass before one comes again.
#[test]
fn keys_that_become_hot_during_a_scan_come_to_be_held() {
    let (cache, mut scan) = (Cache::new(200), 1_000..);
    fill(&cache, scan.by_ref().take(1_000));
    let mut round = || {
        Vec::from_iter((0..100).flat_map(|hot| [hot, scan.next().unwrap(), scan.next().unwrap()]))
    };
    (0..10).for_each(|_| fill(&cache, round()));
    let share_of_hot_keys = 3.0 * hit_rate(&cache, round());
    assert!(share_of_hot_keys >= 0.8, "{share_of_hot_keys}");
}

/// Recency alone would hit nothing, and no policy can hit more than two in three.
#[test]
fn loop_that_is_larger_than_the_cache_hits_a_steady_part() {
    let cache = Cache::new(200);
    fill(&cache, 0..300);
    for round in 0..10 {
        let rate = hit_rate(&cache, 0..300);
        assert!(rate >= 0.55, "{rate} in round {round}");
    }
}

#[test]
fn new_hot_keys_displace_old_ones() {
    let cache = Cache::new(100);
    (0..10).for_each(|_| fill(&cache, 0..100));
    (0..10).for_each(|_| fill(&cache, 100..160));
    assert!((100..160).filter(|key| cache.contains_key(key)).count() >= 50);
}

#[test]
fn lowering_the_capacity_evicts_at_once_and_raising_it_makes_room() {
    let cache = Cache::new(6);
    fill(&cache, (0..6).chain([1, 3]));
    cache.set_capacity(2);
    assert_eq!((cache.capacity(), keys(&cache), cache.stats().evictions), (2, vec![1, 3], 4));
    cache.set_capacity(5);
    fill(&cache, 10..13);
    assert_eq!((cache.len(), cache.weight(), cache.stats().evictions), (5, 5, 4));

    let in_use = load(&cache, 10);
    cache.set_capacity(0);
    assert_eq!((cache.get(&10), keys(&cache)), (Some(object(10)), vec![10]));
    assert_eq!((is_held(&in_use), cache.weight()), (false, 0));
}

#[test]
fn heavy_value_evicts_as_many_as_it_needs_and_an_oversized_one_none() {
    let cache = Cache::new(10).with_weigher(|value| **value);
    fill(&cache, [1, 2, 3, 4, 11]);
    assert_eq!((keys(&cache), cache.stats().evictions), (vec![1, 2, 3, 4], 0));
    load(&cache, 6);
    assert_eq!((keys(&cache), cache.weight(), cache.stats().evictions), (vec![4, 6], 10, 3));
}

#[test]
fn greatest_weights_do_not_overflow() {
    let cache = Cache::new(u64::MAX).with_weigher(|value| **value);
    fill(&cache, [u64::MAX, u64::MAX - 1, 1]);
    assert_eq!((keys(&cache), cache.weight()), (vec![1, u64::MAX - 1], u64::MAX));
}

#[test]
fn only_a_lack_of_room_counts_as_an_eviction() {
    let cache = Cache::new(5);
    fill(&cache, 0..8);
    assert_eq!(cache.stats().evictions, 3);
    cache.insert(7, &object(0));
    cache.remove(&7);
    cache.invalidate(&6);
    cache.retain(|key, _| *key != 5);
    for empty in [Cache::release_all, Cache::clear, Cache::invalidate_all] {
        load(&cache, 0);
        empty(&cache);
        assert_eq!((cache.weight(), cache.stats().evictions), (0, 3));
    }
}

#[test]
fn weight_is_always_that_of_the_holds_and_each_has_a_key() {
    let cache = Cache::new(20).with_weigher(|value| **value);
    let (values, mut random) = ([1, 2, 3, 4, 5, 6, 7, 8].map(object), fastrand::Rng::with_seed(1));
    for _ in 0..scaled(3_000) {
        let (key, value) = (random.u64(..12), &values[random.usize(..values.len())]);
        match random.u8(..16) {
            0..4 => drop(cache.insert(key, value)),
            4..7 => drop(cache.get_or_insert_with(key, || value.clone())),
            7..11 => drop(cache.get(&key)),
            11 => drop(cache.remove(&key)),
            12 => drop(cache.invalidate(&key)),
            13 => cache.retain(|_, other| other != value),
            14 => cache.set_capacity(random.u64(..30)),
            _ => drop(cache.remove_if(&key, |other| other < value)),
        }
        let holds = |value: &Object| Arc::strong_count(value) as u64 - 1;
        assert_eq!(cache.weight(), values.iter().map(|value| holds(value) * ***value).sum::<u64>());
        assert!(cache.weight() <= cache.capacity());
        let keys_of = |value| cache.values().filter(|named| named == value).count() as u64;
        assert!(values.iter().all(|value| holds(value) <= keys_of(value)));
    }
}
