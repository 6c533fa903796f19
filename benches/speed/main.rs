//! Time for each operation, as a ratio to peers in the same run.
//!
//! Arguments go to criterion, so `cargo bench -p weakref-benches --bench speed -- 'hits|Length'` runs
//! only the rows that match. `counts` tells how to count instructions instead.

mod chart;
mod counts;
mod expiry;
mod interning;
mod lists;
mod local;
mod maps;
mod objects;
mod outcome;
mod paired;
mod row;
mod signal;
mod small;
mod soft_cache;
mod work;

use outcome::Outcome;
use row::Row;
use weakref_benches::report;

/// Each table's marker in the manual, and its rows.
fn tables() -> Vec<(&'static str, Vec<Row>)> {
    vec![
        ("speed-objects", objects::rows()),
        ("speed-default-hasher", maps::default_hasher_rows()),
        ("speed-foldhash", maps::foldhash_rows()),
        ("speed-small", small::rows()),
        ("speed-swept", maps::swept_rows().chain(local::swept_rows()).collect()),
        ("speed-lists", lists::rows()),
        ("speed-signal", signal::rows()),
        ("speed-interning", interning::rows()),
        ("speed-soft-cache", soft_cache::rows()),
        ("speed-expiry", expiry::rows()),
        ("speed-local", local::rows()),
    ]
}

fn main() {
    #[cfg(target_os = "linux")]
    limit_memory();
    let tables = tables();
    let all_rows: Vec<&Row> = tables.iter().flat_map(|(_, rows)| rows).collect();
    // A renamed row should fail now, and not after minutes of measuring.
    for headline in chart::HEADLINES.iter().chain(counts::HEADLINES) {
        Row::find(&all_rows, headline);
    }
    match (Row::assigned(&all_rows), counts::requested()) {
        (Some(row), Some(count)) => counts::count_for_parent(row, count),
        (Some(row), None) => paired::measure_for_parent(row),
        (None, Some(count)) => counts::run(&all_rows, count),
        (None, None) => time_and_publish(&tables),
    }
}

/// Some seeds of foldhash send papaya into a resize that allocates for ever. That must end the row's
/// process before it fills the machine.
#[cfg(target_os = "linux")]
fn limit_memory() {
    let (soft, hard) = rlimit::Resource::DATA.get().expect("a process can read its own limit");
    rlimit::Resource::DATA.set(soft.min(2 << 30), hard).expect("a process can lower its own limit");
}

fn time_and_publish(tables: &[(&str, Vec<Row>)]) {
    let measure = |rows: &[Row]| rows.iter().filter_map(paired::measure_in_child).collect();
    let outcomes: Vec<Vec<Outcome>> = tables.iter().map(|(_, rows)| measure(rows)).collect();
    for ((marker, rows), outcomes) in tables.iter().zip(&outcomes) {
        let cells: Vec<_> = outcomes.iter().map(Outcome::cells).collect();
        // A filtered run must not cut rows out of the manual.
        if cells.len() == rows.len() {
            report::publish_table(marker, &Outcome::HEADING, &cells);
        } else if !cells.is_empty() {
            println!("\n{}", report::markdown(&Outcome::HEADING, &cells));
        }
    }
    let svg = chart::draw(outcomes.iter().flatten());
    if let Some((docs, svg)) = report::docs_to_update().zip(svg) {
        std::fs::write(docs.join("performance.svg"), svg).expect("the chart is writable");
    }
}
