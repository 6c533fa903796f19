//! The share of requests that each bounded cache answers without loading.

use std::sync::Arc;

use quick_cache::Weighter;
use weakref_benches::bounded::{Bounded, Moka, Policy, quick, soft_cache};
use weakref_benches::caches::Foldhash;
use weakref_benches::report;
use weakref_benches::traces::{self, CAPACITY};

const WARM_UP: usize = 150_000;
const COUNTED: usize = 600_000;

#[derive(Clone, Copy)]
enum Weights {
    Equal,
    /// Powers of two from 1 to 128, each as common as the next, whatever a key's popularity.
    Mixed,
}

impl Weights {
    fn of(self, payload: u64) -> u64 {
        match self {
            Self::Equal => 1,
            Self::Mixed => 1 << (payload % 8),
        }
    }

    /// Room for [`CAPACITY`] values of the mean weight.
    fn capacity(self) -> u64 {
        (0..CAPACITY).map(|payload| self.of(payload)).sum()
    }
}

impl Weighter<u64, Arc<u64>> for Weights {
    fn weight(&self, _: &u64, value: &Arc<u64>) -> u64 {
        self.of(**value)
    }
}

fn hit_rate(cache: impl Bounded, trace: &[u64]) -> String {
    let (warm_up, counted) = trace.split_at(WARM_UP);
    warm_up.iter().for_each(|&key| _ = cache.request(key));
    let hits = counted.iter().filter(|&&key| cache.request(key)).count();
    format!("{:.1}%", 100.0 * hits as f64 / counted.len() as f64)
}

fn row(name: &str, trace: impl Iterator<Item = u64>, weights: Weights) -> Vec<String> {
    let (trace, capacity) = (Vec::from_iter(trace.take(WARM_UP + COUNTED)), weights.capacity());
    let ours = |policy| soft_cache(policy, capacity).with_weigher(move |value| weights.of(value.0));
    let moka: Moka = moka::sync::Cache::builder()
        .max_capacity(capacity)
        .weigher(move |_, value: &Arc<u64>| weights.of(**value) as u32)
        .build_with_hasher(Foldhash::default());
    vec![
        name.to_owned(),
        hit_rate(ours(Policy::ScanResistant), &trace),
        hit_rate(ours(Policy::LeastRecentlyUsed), &trace),
        hit_rate(quick(CAPACITY, capacity, weights), &trace),
        hit_rate(moka, &trace),
    ]
}

fn main() {
    if !report::is_real_run() {
        return;
    }
    let rows = [
        row("Zipf", traces::zipf(0), Weights::Equal),
        row("Zipf with scans", traces::zipf_with_scans(), Weights::Equal),
        row("Loop", traces::looping(), Weights::Equal),
        row("Shifting hot set", traces::shifting(), Weights::Equal),
        row("Weighted values", traces::zipf(0), Weights::Mixed),
    ];
    let heading = ["Trace", "SoftCache, scan-resistant", "SoftCache, LRU", "quick_cache", "moka"];
    report::publish_table("hit-rates", &heading, &rows);
}
