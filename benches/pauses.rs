//! The slowest single drop while a table of a million entries empties.

use std::hash::RandomState;
use std::time::Instant;

use weakref_benches::caches::{Cache, Dash, Ours, Papaya};
use weakref_benches::report::{self, Table, median};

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

fn row<C: Cache<u64>>(table: &mut Table) {
    table.row(C::NAME, || {
        let rounds = [(); ROUNDS].map(|()| drop_times::<C>());
        [0, 1, 2].map(|column| format!("{:.2}", median(rounds.map(|round| round[column])) / 1e3))
    });
}

fn main() {
    if !report::is_real_run() {
        return;
    }
    let mut table =
        Table::new("pauses", &["Map", "Mean, µs", "99.99th percentile, µs", "Slowest, µs"]);
    row::<Ours<u64, RandomState>>(&mut table);
    row::<Dash<u64, RandomState>>(&mut table);
    row::<Papaya<u64, RandomState>>(&mut table);
    table.publish();
}
