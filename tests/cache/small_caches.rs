//! A cache of 16 values or fewer keeps the most recently used, as nearly as its counts of uses allow.

use super::map_methods::{Cache, load};
use crate::support::sorted;

/// The counts cannot tell the order of hits on two keys between one miss and the next, so these avoid that.
#[test]
fn cache_evicts_the_least_recently_used_key() {
    let mut random = fastrand::Rng::with_seed(1);
    for capacity in 1..=16 {
        let (cache, mut by_use, mut last_hit) = (Cache::new(capacity.into()), Vec::new(), None);
        for _ in 0..200 {
            let key = random.u32(..2 * capacity);
            let is_hit = by_use.contains(&key);
            if is_hit && last_hit.is_some_and(|other| other != key) {
                continue;
            }
            by_use.retain(|&other| other != key);
            if is_hit && random.u8(..8) == 0 {
                cache.remove(&key);
                continue;
            }
            last_hit = is_hit.then_some(key);
            by_use.push(key);
            by_use.drain(..by_use.len().saturating_sub(capacity as usize));
            load(&cache, key);
            assert_eq!(sorted(cache.keys()), sorted(by_use.clone()), "in a cache of {capacity}");
        }
    }
}

#[test]
fn keys_that_were_hit_together_outlast_the_others_and_the_most_used_goes_last() {
    let cache = Cache::new(16);
    (0..16).chain([0, 0, 0, 1, 1, 2]).for_each(|key| drop(load(&cache, key)));
    let evicted = (100..116).map(|newcomer| {
        let before = sorted(cache.keys());
        load(&cache, newcomer);
        before.into_iter().find(|key| !cache.contains_key(key)).unwrap()
    });
    assert_eq!(Vec::from_iter(evicted), Vec::from_iter((3..16).chain([2, 1, 0])));
}
