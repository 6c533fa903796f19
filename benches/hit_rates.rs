//! The share of requests that each bounded cache answers without loading.
//!
//! `WEAKREF_BENCH_TRACES` names a folder of recorded traces to replay in place of the made-up
//! ones. Each file there is a list of big-endian 32-bit keys.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;
use std::{array, env, fs};

use quick_cache::Weighter;
use weakref_benches::bounded::{Bounded, Moka, Policy, quick, soft_cache};
use weakref_benches::caches::{Foldhash, Object};
use weakref_benches::report;
use weakref_benches::traces::{self, CAPACITY};

const WARM_UP: usize = 150_000;
const COUNTED: usize = 600_000;
/// The sizes of cache for a recorded trace, in percent of its distinct keys.
const SHARES: [u64; 3] = [2, 10, 30];
const HEADING: [&str; 5] =
    ["Trace", "SoftCache, scan-resistant", "SoftCache, LRU", "quick_cache", "moka"];

/// In percent, in the order of [`HEADING`].
type Rates = [f64; 4];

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

    /// Room for so many values of the mean weight.
    fn capacity(self, values: u64) -> u64 {
        (0..values).map(|payload| self.of(payload)).sum()
    }
}

impl Weighter<u64, Arc<u64>> for Weights {
    fn weight(&self, _: &u64, value: &Arc<u64>) -> u64 {
        self.of(**value)
    }
}

fn hit_rate(cache: impl Bounded, warm_up: &[u64], counted: &[u64]) -> f64 {
    warm_up.iter().for_each(|&key| _ = cache.request(key));
    let hits = counted.iter().filter(|&&key| cache.request(key)).count();
    100.0 * hits as f64 / counted.len() as f64
}

fn rates(warm_up: &[u64], counted: &[u64], values: u64, weights: Weights) -> Rates {
    let capacity = weights.capacity(values);
    let ours = |policy| {
        soft_cache::<Object>(policy, capacity).with_weigher(move |value| weights.of(value.0))
    };
    let moka: Moka = moka::sync::Cache::builder()
        .max_capacity(capacity)
        .weigher(move |_, value: &Arc<u64>| weights.of(**value) as u32)
        .build_with_hasher(Foldhash::default());
    [
        hit_rate(ours(Policy::ScanResistant), warm_up, counted),
        hit_rate(ours(Policy::LeastRecentlyUsed), warm_up, counted),
        hit_rate(quick(values, capacity, weights), warm_up, counted),
        hit_rate(moka, warm_up, counted),
    ]
}

fn cells(name: &str, rates: Rates) -> Vec<String> {
    [name.to_owned()].into_iter().chain(rates.map(|rate| format!("{rate:.1}%"))).collect()
}

fn row(name: &str, trace: impl Iterator<Item = u64>, weights: Weights) -> Vec<String> {
    let trace = Vec::from_iter(trace.take(WARM_UP + COUNTED));
    let (warm_up, counted) = trace.split_at(WARM_UP);
    cells(name, rates(warm_up, counted, CAPACITY, weights))
}

fn publish_made_up() {
    let rows = [
        row("Zipf", traces::zipf(0), Weights::Equal),
        row("Zipf with scans", traces::zipf_with_scans(), Weights::Equal),
        row("Loop", traces::looping(), Weights::Equal),
        row("Shifting hot set", traces::shifting(), Weights::Equal),
        row("Weighted values", traces::zipf(0), Weights::Mixed),
    ];
    report::publish_table("hit-rates", &HEADING, &rows);
}

/// These never go to the manual, whose figures must be repeatable from the project alone.
fn print_recorded(folder: &Path) {
    let files = fs::read_dir(folder).unwrap_or_else(|e| panic!("{}: {e}", folder.display()));
    let mut files: Vec<_> = files.map(|file| file.expect("the folder is readable")).collect();
    assert!(!files.is_empty(), "{} has no traces", folder.display());
    files.sort_by_key(fs::DirEntry::file_name);

    let mut all: Vec<(String, Rates)> = Vec::new();
    for file in files {
        let trace = traces::recorded(&file.path());
        let distinct = trace.iter().collect::<HashSet<_>>().len() as u64;
        for share in SHARES {
            let name = format!("{}, {share}% fit", file.file_name().display());
            let values = (distinct * share / 100).max(1);
            all.push((name, rates(&[], &trace, values, Weights::Equal)));
        }
    }
    let total = |column: usize| all.iter().map(|(_, rates)| rates[column]).sum::<f64>();
    let average = array::from_fn(|column| total(column) / all.len() as f64);
    all.push(("Average".to_owned(), average));
    let rows: Vec<_> = all.iter().map(|(name, rates)| cells(name, *rates)).collect();
    println!("\n{}", report::markdown(&HEADING, &rows));
}

fn main() {
    if !report::is_real_run() {
        return;
    }
    match env::var_os("WEAKREF_BENCH_TRACES") {
        Some(folder) => print_recorded(folder.as_ref()),
        None => publish_made_up(),
    }
}
