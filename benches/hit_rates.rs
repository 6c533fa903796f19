//! The share of requests that each bounded cache answers without loading.
//!
//! `WEAKREF_BENCH_TRACES` names a folder of recorded traces to replay as well as the made-up ones.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::{array, env, fs};

use weakref_benches::bounded::{Bounded, Weights, quick};
use weakref_benches::lru::least_recently_used;
use weakref_benches::report::{self, Table};
use weakref_benches::traces::{self, CAPACITY, KEYS};

const WARM_UP: usize = 150_000;
const COUNTED: usize = 600_000;
/// The sizes of cache for a recorded trace, in percent of its distinct keys.
const SHARES: [u64; 3] = [2, 10, 30];

/// In percent, in the order of [`heading`].
type Rates = [f64; 4];

fn heading(corner: &str) -> [&str; 5] {
    [corner, "SoftCache", "quick_cache", "moka", "Plain LRU"]
}

fn rates(warm_up: &[u64], counted: &[u64], values: u64, weights: Weights) -> Rates {
    let rate = |request: &mut dyn FnMut(u64) -> bool| {
        warm_up.iter().for_each(|&key| _ = request(key));
        100.0 * counted.iter().filter(|&&key| request(key)).count() as f64 / counted.len() as f64
    };
    // Left to itself, moka holds dozens of values more than its capacity between its own clean-ups.
    let of = |cache: &dyn Bounded| {
        rate(&mut |key| {
            let is_hit = cache.request(key);
            (!is_hit).then(|| cache.settle());
            is_hit
        })
    };
    [
        of(&weights.ours(values)),
        of(&quick(values, weights.capacity(values), weights)),
        of(&weights.moka(values)),
        rate(&mut least_recently_used(values, weights)),
    ]
}

fn cells(rates: Rates) -> [String; 4] {
    rates.map(|rate| format!("{rate:.1}%"))
}

fn made_up(trace: impl Iterator<Item = u64>, weights: Weights) -> [String; 4] {
    let trace = Vec::from_iter(trace.take(WARM_UP + COUNTED));
    let (warm_up, counted) = trace.split_at(WARM_UP);
    cells(rates(warm_up, counted, CAPACITY, weights))
}

fn publish_made_up() {
    let mut table = Table::new("hit-rates", &heading("Trace"));
    table.row("Zipf", || made_up(traces::zipf(KEYS, 0), Weights::Equal));
    table.row("Zipf with scans", || made_up(traces::zipf_with_scans(), Weights::Equal));
    table.row("Loop", || made_up(traces::looping(), Weights::Equal));
    table.row("Shifting hot set", || made_up(traces::shifting(), Weights::Equal));
    table.row("Weighted values", || made_up(traces::zipf(KEYS, 0), Weights::Mixed));
    table.publish();
}

/// Every file but the notes.
fn traces_in(folder: &Path) -> Vec<PathBuf> {
    let files = fs::read_dir(folder).unwrap_or_else(|e| panic!("{}: {e}", folder.display()));
    let mut files = Vec::from_iter(files.map(|file| file.expect("the folder is readable").path()));
    files.retain(|file| file.extension().is_none_or(|extension| extension != "md"));
    assert!(!files.is_empty(), "{} has no traces", folder.display());
    files.sort();
    files
}

fn publish_recorded(folder: &Path) {
    let mut table = Table::new("hit-rates-recorded", &heading("Trace"));
    let (files, mut all) = (traces_in(folder), Vec::new());
    for file in &files {
        let trace = traces::recorded(file);
        let distinct = trace.iter().collect::<HashSet<_>>().len() as u64;
        let name = file.file_stem().expect("a file has a name").display();
        for share in SHARES {
            table.row(&format!("{name}, {share}% fit"), || {
                let rates = rates(&[], &trace, (distinct * share / 100).max(1), Weights::Equal);
                all.push(rates);
                cells(rates)
            });
        }
    }
    table.publish();
    if all.len() == files.len() * SHARES.len() {
        publish_summary(&all);
    }
}

fn publish_summary(all: &[Rates]) {
    let mean = |cache: usize| all.iter().map(|rates| rates[cache]).sum::<f64>() / all.len() as f64;
    let worst_gap = |cache: usize| {
        let gaps = all.iter().flat_map(|rates| rates.map(|rate| rate - rates[cache]));
        format!("{:.1}", gaps.fold(0.0, f64::max))
    };
    let mut table = Table::new("hit-rates-summary", &heading("On recorded traces"));
    table.add("Mean hit rate", Some(cells(array::from_fn(mean))));
    table.add("Most points behind the best", Some([0, 1, 2, 3].map(worst_gap)));
    table.publish();
}

fn main() {
    if !report::is_real_run() {
        return;
    }
    publish_made_up();
    if let Some(folder) = env::var_os("WEAKREF_BENCH_TRACES") {
        publish_recorded(folder.as_ref());
    }
}
