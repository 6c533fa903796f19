//! `SoftCache`, asked for keys by a Zipf law.

use moka::policy::EvictionPolicy;
use quick_cache::UnitWeighter;
use weakref_benches::bounded::{Bounded, Expiry, GetThenInsert, Policy, quick, soft_cache};
use weakref_benches::caches::Object;
use weakref_benches::traces::{CAPACITY, KEYS, zipf};

use crate::row::{Contender, Row, contender, on_one_and_two_threads};
use crate::work::in_parallel;

/// Long enough that a cache of 4,000 has forgotten the start when the trace repeats.
const TRACE_LENGTH: usize = 1 << 19;

fn requests(name: &'static str, cache: impl Bounded, traces: &[Vec<u32>]) -> Contender {
    // Every key is loaded if it fits, and otherwise the policy learns which are popular.
    let warm_up = (0..KEYS).chain(traces[0].iter().rev().take(50_000).map(|&key| key.into()));
    warm_up.for_each(|key| _ = cache.request(key));

    let cursors = traces.iter().map(|trace| (trace.clone(), 0)).collect();
    let step = move |(trace, next): &mut (Vec<u32>, usize)| {
        cache.request(trace[*next].into());
        *next = (*next + 1) % TRACE_LENGTH;
    };
    contender(name, in_parallel(cursors, step))
}

fn contenders(policy: Policy, capacity: u64, threads: usize) -> Vec<Contender> {
    let trace = |seed| zipf(seed).take(TRACE_LENGTH).map(|key| key as u32).collect();
    let traces: Vec<_> = (0..threads as u64).map(trace).collect();
    let quick = || quick(capacity, capacity, UnitWeighter);
    let mut all = vec![
        requests("weakref", soft_cache::<Object>(policy, capacity), &traces),
        requests("quick_cache", quick(), &traces),
        requests("quick_cache insert", GetThenInsert(quick()), &traces),
    ];
    // It takes most of a row's time, so it runs beside one policy only.
    if let Policy::LeastRecentlyUsed = policy {
        let moka = Expiry::NEVER.moka(capacity, EvictionPolicy::lru());
        all.push(requests("moka", moka, &traces));
    }
    all
}

pub fn rows() -> Vec<Row> {
    let mut rows = Vec::new();
    for policy in Policy::ALL {
        // A sharded cache needs room to spare before every key fits.
        for (capacity, fit) in [(KEYS + KEYS / 4, "all fit"), (CAPACITY, "4% fit")] {
            let enter = move |threads| contenders(policy, capacity, threads);
            rows.extend(on_one_and_two_threads(&format!("SoftCache, {policy}, {fit}"), enter));
        }
    }
    rows
}
