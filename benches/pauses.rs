//! The slowest single drop while a table of a million entries empties.

use std::hash::RandomState;
use std::time::Instant;

use weakref_benches::caches::{Cache, Dash, Ours, Papaya};
use weakref_benches::report::{self, median};

const ENTRIES: u64 = 1_000_000;
const ROUNDS: usize = 5;

/// The mean, the 99.99th percentile and the slowest, in nanoseconds.
fn drop_times<C: Cache<u64>>() -> [f64; 3] {
    let cache = C::leak();
    let values: Vec<_> = (0..ENTRIES).map(|key| cache.load(key)).collect();
    let mut times = vec![0.0; values.len()];
    for (value, time) in values.into_iter().zip(&mut times) {
        let start = Instant::now();
        drop(value);
        *time = start.elapsed().as_nanos() as f64;
    }
    times.sort_by(f64::total_cmp);
    let last = times.len() - 1;
    [times.iter().sum::<f64>() / times.len() as f64, times[last - last / 10_000], times[last]]
}

fn entrant<C: Cache<u64>>() -> (&'static str, fn() -> [f64; 3]) {
    (C::NAME, drop_times::<C>)
}

fn main() {
    if !report::is_real_run() {
        return;
    }
    let contenders = [
        entrant::<Ours<u64, RandomState>>(),
        entrant::<Dash<u64, RandomState>>(),
        entrant::<Papaya<u64, RandomState>>(),
    ];
    let rounds: Vec<_> = (0..ROUNDS).map(|_| contenders.map(|(_, measure)| measure())).collect();
    let row = |index: usize| {
        let cell = |column: usize| {
            format!("{:.2}", median(rounds.iter().map(|round| round[index][column])) / 1e3)
        };
        vec![contenders[index].0.to_owned(), cell(0), cell(1), cell(2)]
    };
    let rows: Vec<_> = (0..contenders.len()).map(row).collect();
    report::publish_table(
        "pauses",
        &["Map", "Mean, µs", "99.99th percentile, µs", "Slowest, µs"],
        &rows,
    );
}
