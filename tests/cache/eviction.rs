//! Which values go when there is no room.

use super::is_held;
use crate::fixtures::{Cache, Policy, fill, keys, load, object, under_both_policies};
use crate::support::scaled;

fn hot_keys_after_a_scan(policy: Policy) -> usize {
    let cache = policy.cache(1_000);
    (0..10).for_each(|_| fill(&cache, 0..500));
    fill(&cache, 1_000..6_000);
    assert_eq!(cache.weight(), 1_000);
    (0..500).filter(|key| cache.contains_key(key)).count()
}

#[test]
fn scan_resistance_keeps_the_hot_keys_that_recency_loses() {
    assert_eq!(hot_keys_after_a_scan(Policy::LeastRecent), 0);
    assert!(hot_keys_after_a_scan(Policy::ScanResistant) >= 450);
}

#[test]
fn new_hot_keys_displace_old_ones() {
    under_both_policies(|policy| {
        let cache = policy.cache(100);
        (0..10).for_each(|_| fill(&cache, 0..100));
        (0..10).for_each(|_| fill(&cache, 100..160));
        assert!((100..160).filter(|key| cache.contains_key(key)).count() >= 50);
    });
}

#[test]
fn scan_resistance_covers_values_that_were_already_held() {
    let cache = Cache::new(10);
    fill(&cache, 0..5);
    let cache = cache;
    fill(&cache, (0..5).chain(100..200));
    assert_eq!((&keys(&cache)[..5], cache.weight()), (&[0, 1, 2, 3, 4][..], 10));
}

#[test]
fn lowering_the_capacity_evicts_at_once_and_raising_it_makes_room() {
    under_both_policies(|policy| {
        let cache = policy.cache(6);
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
    });
}

#[test]
fn heavy_value_evicts_as_many_as_it_needs_and_an_oversized_one_none() {
    under_both_policies(|policy| {
        let cache = policy.cache(10).with_weigher(|value| **value);
        fill(&cache, [1, 2, 3, 4, 11]);
        assert_eq!((keys(&cache), cache.stats().evictions), (vec![1, 2, 3, 4], 0));
        load(&cache, 6);
        assert_eq!((keys(&cache), cache.weight(), cache.stats().evictions), (vec![4, 6], 10, 3));
    });
}

#[test]
fn greatest_weights_do_not_overflow() {
    under_both_policies(|policy| {
        let cache = policy.cache(u64::MAX).with_weigher(|value| **value);
        fill(&cache, [u64::MAX, u64::MAX - 1, 1]);
        assert_eq!((keys(&cache), cache.weight()), (vec![1, u64::MAX - 1], u64::MAX));
    });
}

#[test]
fn only_a_lack_of_room_counts_as_an_eviction() {
    under_both_policies(|policy| {
        let cache = policy.cache(5);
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
    });
}

#[test]
fn weight_is_always_that_of_the_held_values_and_each_has_a_key() {
    under_both_policies(|policy| {
        let cache = policy.cache(20).with_weigher(|value| **value);
        let (values, mut random) =
            ([1, 2, 3, 4, 5, 6, 7, 8].map(object), fastrand::Rng::with_seed(1));
        for _ in 0..scaled(10_000) {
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
            let held: Vec<_> = values.iter().filter(|value| is_held(value)).collect();
            assert_eq!(cache.weight(), held.iter().map(|value| ****value).sum::<u64>());
            assert!(cache.weight() <= cache.capacity());
            assert!(held.iter().all(|value| cache.iter().any(|(_, named)| named == **value)));
        }
    });
}
