//! Time for each operation, as a ratio to peers in the same run. Arguments go to criterion, so
//! `cargo bench -p weakref-benches --bench speed -- hits` runs only those rows.

mod chart;
mod extras;
mod maps;
mod objects;
mod outcome;
mod paired;

use std::hash::RandomState;

use paired::Runner;
use weakref_benches::report;

fn main() {
    let mut runner = Runner::default();
    objects::run(&mut runner);
    maps::run::<foldhash::fast::RandomState>(&mut runner, "foldhash");
    maps::run::<RandomState>(&mut runner, "default hasher");
    extras::run(&mut runner);

    let results = runner.finish();
    let rows: Vec<_> = results.iter().map(outcome::Outcome::cells).collect();
    if !rows.is_empty() {
        report::publish_table("speed", &["Work", "ns", "Ratio to each peer", "Target"], &rows);
    }
    if let Some(docs) = report::docs_to_update() {
        std::fs::write(docs.join("performance.svg"), chart::draw(&results))
            .expect("it is writable");
    }
}
