//! Caches whose entries have deadlines.

use std::hint::black_box;

use weakref_benches::bounded::{Bounded, soft_cache};
use weakref_benches::caches::Object;
use weakref_benches::expiry::{Expiry, Turnover};

use crate::maps::LIVE_FOR_HITS;
use crate::row::{Contender, Row, contender, limit, on_one_and_two_threads};
use crate::work::{Work, random_visits, repeat};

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

fn none_due(expiry: Expiry, threads: usize) -> Vec<Contender> {
    let ours = |expiry: Expiry| {
        hits(threads, expiry.set_on(soft_cache::<Object>(CAPACITY)), |cache, key| cache.get(key))
    };
    vec![
        contender("weakref", ours(expiry)),
        contender("moka", hits(threads, expiry.moka(CAPACITY), |cache, key| cache.get(key))),
        limit("no limit", ours(Expiry::NEVER)),
    ]
}

fn falling_due(expiry: Expiry) -> Work {
    let mut turnover = Turnover::new(expiry);
    repeat(move || {
        turnover.load();
        turnover.look_up();
    })
}

pub fn rows() -> Vec<Row> {
    let hits = Expiry::EACH.map(|(expiry, name)| {
        on_one_and_two_threads(&format!("Hits with {name}"), move |threads| {
            none_due(expiry, threads)
        })
    });
    let steady = Expiry::EACH.map(|(expiry, name)| {
        let enter = move || {
            vec![
                contender("weakref", falling_due(expiry)),
                contender("no limit", falling_due(Expiry::NEVER)),
            ]
        };
        Row::new(format!("Values falling due, {name}"), enter)
            .visiting(1 + Turnover::HITS_FOR_A_LOAD)
    });
    hits.into_iter().flatten().chain(steady).collect()
}
