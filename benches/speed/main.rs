//! Time for each operation, as a ratio to peers in the same run.
//!
//! The first argument may be a filter, and the others go to criterion. `counts` counts instructions.

mod counts;
mod expiry;
mod headlines;
mod interning;
mod lists;
mod loading;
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
use weakref_benches::callgrind;
use weakref_benches::report::{self, Table};

/// Each table's name, and its rows.
fn tables() -> Vec<(&'static str, Vec<Row>)> {
    vec![
        ("speed-objects", objects::rows()),
        ("speed-default-hasher", maps::default_hasher_rows()),
        ("speed-foldhash", maps::foldhash_rows()),
        ("speed-loading", loading::rows()),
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
    for headline in headlines::ROWS.iter().chain(counts::ROWS) {
        Row::find(&all_rows, headline);
    }
    match (Row::assigned(&all_rows), counts::requested()) {
        (Some(row), Some(count)) => counts::count_for_parent(row, count),
        (Some(row), None) => paired::measure_for_parent(row),
        (None, Some(count)) => {
            let chosen = tables.iter().flat_map(|(name, rows)| {
                rows.iter().filter(|row| report::is_chosen(name, &row.name))
            });
            counts::examine(&Vec::from_iter(chosen), count);
        }
        (None, None) => {
            time_and_publish(&tables);
            if report::is_real_run() && callgrind::is_installed() {
                counts::publish(&all_rows);
            }
        }
    }
}

/// Some seeds of foldhash send papaya into a resize that allocates for ever. That must end the row's
/// process before it fills the machine.
#[cfg(target_os = "linux")]
fn limit_memory() {
    let (soft, hard) = rlimit::Resource::DATA.get().expect("a process can read its own limit");
    rlimit::Resource::DATA.set(soft.min(2 << 30), hard).expect("a process can lower its own limit");
}

fn time_and_publish(tables: &[(&'static str, Vec<Row>)]) {
    for (name, rows) in tables {
        let mut table = Table::new(name, &Outcome::HEADING);
        for row in rows {
            let outcome = report::is_chosen(name, &row.name).then(|| paired::measure_in_child(row));
            table.add(&row.name, outcome.flatten().as_ref().map(Outcome::cells));
        }
        table.publish();
    }
    if report::updates_docs() {
        headlines::publish();
    }
}
