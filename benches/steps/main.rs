//! Instructions for each item at two sizes, counted by callgrind, to show that they are flat.

mod expiry;
mod lists;
mod registrations;

use std::env;

use weakref_benches::callgrind::{self, on_every_core};
use weakref_benches::report;

const SIZES: [u64; 2] = [100_000, 1_000_000];
const CORNER: &str = "100,000 → 1,000,000";
const SCENARIO_VARIABLE: &str = "WEAKREF_BENCH_SCENARIO";
const SIZE_VARIABLE: &str = "WEAKREF_BENCH_SIZE";

/// A row's name, and what it does with so many items: one counted phase for each column.
type Scenario = (&'static str, fn(u64));

fn instructions_each(scenario: &str, size: u64) -> Vec<f64> {
    let variables = [(SCENARIO_VARIABLE, scenario), (SIZE_VARIABLE, &size.to_string())];
    let (_, phases) = callgrind::rerun(&[], &variables);
    phases.iter().map(|phase| phase.instructions() / size as f64).collect()
}

fn rows(scenarios: &[Scenario]) -> Vec<Vec<String>> {
    on_every_core(scenarios, |&(name, _)| {
        let [small, large] = SIZES.map(|size| instructions_each(name, size));
        let cells =
            small.iter().zip(large).map(|(small, large)| format!("{small:.0} → {large:.0}"));
        [name.to_owned()].into_iter().chain(cells).collect()
    })
}

fn run_for_parent(scenario: &str, size: &str) {
    let mut all =
        registrations::SCENARIOS.iter().chain(&lists::SCENARIOS).chain(&expiry::SCENARIOS);
    let (_, run) = all.find(|(name, _)| *name == scenario).expect("the parent names a scenario");
    run(size.parse().expect("the size is a whole number"));
}

fn main() {
    if let (Ok(scenario), Ok(size)) = (env::var(SCENARIO_VARIABLE), env::var(SIZE_VARIABLE)) {
        return run_for_parent(&scenario, &size);
    }
    if !report::is_real_run() {
        return;
    }
    if !callgrind::is_installed() {
        return println!("valgrind is not installed, so no instructions are counted");
    }
    let heading = [CORNER, "Create", "Cancel", "Die"];
    report::publish_table("steps", &heading, &rows(&registrations::SCENARIOS));

    let heading = [CORNER, "Die oldest first", "Die newest first"];
    report::publish_table("steps-lists", &heading, &rows(&lists::SCENARIOS));

    let mut rows = rows(&expiry::SCENARIOS);
    for (row, setting) in rows.iter_mut().zip(expiry::SETTINGS) {
        let [small, large] = SIZES.map(|size| expiry::most_freed_by_a_call(setting, size));
        row.push(format!("{small} → {large}"));
    }
    let heading = [CORNER, "`expire`", "Most values freed by an ordinary call"];
    report::publish_table("steps-expiry", &heading, &rows);
}
