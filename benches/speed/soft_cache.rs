//! `SoftCache`, asked for keys by a Zipf law.

use quick_cache::UnitWeighter;
use weakref_benches::bounded::{Bounded, GetThenInsert, Weigher, Weights, quick};
use weakref_benches::traces::{CAPACITY, KEYS, zipf};

use crate::row::{Contender, Row, contender, on_one_and_two_threads};
use crate::work::in_parallel;

/// Long enough that a cache of 4,000 has forgotten the start when the trace repeats.
const TRACE_LENGTH: usize = 1 << 19;

/// A trace for each thread.
struct Requests {
    keys: u64,
    traces: Vec<Vec<u32>>,
}

impl Requests {
    fn new(keys: u64, threads: usize) -> Self {
        let trace = |seed| zipf(keys, seed).take(TRACE_LENGTH).map(|key| key as u32).collect();
        Self { keys, traces: (0..threads as u64).map(trace).collect() }
    }

    fn to(&self, name: &'static str, cache: impl Bounded) -> Contender {
        // Every key is loaded if it fits, and otherwise the policy learns which are popular.
        let popular = self.traces[0].iter().rev().take(50_000).map(|&key| key.into());
        (0..self.keys).chain(popular).for_each(|key| _ = cache.request(key));

        let cursors = self.traces.iter().map(|trace| (trace.clone(), 0)).collect();
        let step = move |(trace, next): &mut (Vec<u32>, usize)| {
            cache.request(trace[*next].into());
            *next = (*next + 1) % TRACE_LENGTH;
        };
        contender(name, in_parallel(cursors, step))
    }

    /// Each cache has room for so many values. `weigher` is how quick_cache is told their `weights`.
    fn to_each(&self, values: u64, weights: Weights, weigher: impl Weigher) -> Vec<Contender> {
        let quick = || quick(values, weights.capacity(values), weigher.clone());
        vec![
            self.to("weakref", weights.ours(values)),
            self.to("quick_cache", quick()),
            self.to("quick_cache insert", GetThenInsert(quick())),
            self.to("moka", weights.moka(values)),
        ]
    }
}

fn unweighted(keys: u64, values: u64, threads: usize) -> Vec<Contender> {
    Requests::new(keys, threads).to_each(values, Weights::Equal, UnitWeighter)
}

pub fn rows() -> Vec<Row> {
    let large = [
        // A sharded cache needs room to spare before every key fits.
        on_one_and_two_threads("SoftCache, all fit", |threads| {
            unweighted(KEYS, KEYS + KEYS / 4, threads)
        }),
        on_one_and_two_threads("SoftCache, 4% fit", |threads| unweighted(KEYS, CAPACITY, threads)),
        on_one_and_two_threads("SoftCache, weighted, 4% fit", |threads| {
            Requests::new(KEYS, threads).to_each(CAPACITY, Weights::Mixed, Weights::Mixed)
        }),
    ];
    let small = [10, 100].map(|values| {
        let name = format!("SoftCache of {values}, 4% fit, 2 threads");
        Row::new(name, move || unweighted(values * KEYS / CAPACITY, values, 2))
    });
    large.into_iter().flatten().chain(small).collect()
}
