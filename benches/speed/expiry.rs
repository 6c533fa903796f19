//! Hits in a cache whose entries have deadlines, none of which passes.

use std::hint::black_box;

use moka::policy::EvictionPolicy;
use weakref_benches::bounded::{Bounded, Expiry, Policy, soft_cache};
use weakref_benches::caches::Object;

use crate::maps::LIVE_FOR_HITS;
use crate::row::{Contender, Row, contender, limit, on_one_and_two_threads};
use crate::work::{Work, random_visits};

const KEYS: u64 = LIVE_FOR_HITS as u64;
const CAPACITY: u64 = 2 * KEYS;

fn hits<C: Bounded, V>(
    threads: usize,
    cache: C,
    get: impl Fn(&C, &u64) -> Option<V> + Sync + 'static,
) -> Work {
    cache.fill(KEYS);
    let hit = move |key: &u64| drop(black_box(get(&cache, key).expect("the value is held")));
    random_visits(threads, (0..KEYS).collect(), (), hit)
}

fn contenders(policy: Policy, expiry: Expiry, threads: usize) -> Vec<Contender> {
    let ours = |expiry: Expiry| {
        hits(threads, expiry.set_on(soft_cache::<Object>(policy, CAPACITY)), |cache, key| {
            cache.get(key)
        })
    };
    let eviction = match policy {
        Policy::ScanResistant => EvictionPolicy::tiny_lfu(),
        Policy::LeastRecentlyUsed => EvictionPolicy::lru(),
    };
    let moka = expiry.moka(CAPACITY, eviction);
    vec![
        contender("weakref", ours(expiry)),
        contender("moka", hits(threads, moka, |cache, key| cache.get(key))),
        limit("no expiry", ours(Expiry::NEVER)),
    ]
}

pub fn rows() -> Vec<Row> {
    let mut rows = Vec::new();
    for policy in Policy::ALL {
        for (expiry, name) in [(Expiry::IDLE, "time to idle"), (Expiry::LIVE, "time to live")] {
            let enter = move |threads| contenders(policy, expiry, threads);
            rows.extend(on_one_and_two_threads(&format!("Hits with {name}, {policy}"), enter));
        }
    }
    rows
}
