//! Instructions for each item at two sizes, counted by callgrind, to show that they are flat.

mod expiry;
mod lists;
mod registrations;

use std::env;

use weakref_benches::callgrind::{self, on_every_core};
use weakref_benches::expiry::Expiry;
use weakref_benches::report::{self, Table};

const SIZES: [u64; 2] = [10_000, 100_000];
const CORNER: &str = "10,000 → 100,000";
const SCENARIO_VARIABLE: &str = "WEAKREF_BENCH_SCENARIO";
const SIZE_VARIABLE: &str = "WEAKREF_BENCH_SIZE";

/// A row's name, and what it does with so many items: one counted phase for each column.
type Scenario = (&'static str, fn(u64));

fn instructions_each(scenario: &str, size: u64) -> Vec<f64> {
    let variables = [(SCENARIO_VARIABLE, scenario), (SIZE_VARIABLE, &size.to_string())];
    let (_, phases) = callgrind::rerun(&[], &variables);
    phases.iter().map(|phase| phase.instructions() / size as f64).collect()
}

/// `more` gives the cells that follow the counts, by the scenario's index.
fn publish(
    name: &'static str,
    heading: &[&str],
    scenarios: &[Scenario],
    more: fn(usize) -> Option<String>,
) {
    let counts = on_every_core(scenarios, |&(label, _)| {
        report::is_chosen(name, label).then(|| SIZES.map(|size| instructions_each(label, size)))
    });
    let mut table = Table::new(name, heading);
    for (index, counts) in counts.into_iter().enumerate() {
        let cells = counts.map(|[small, large]| {
            let cell = |(small, large)| format!("{small:.0} → {large:.0}");
            small.into_iter().zip(large).map(cell).chain(more(index))
        });
        table.add(scenarios[index].0, cells);
    }
    table.publish();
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
    publish("steps-registrations", &heading, &registrations::SCENARIOS, |_| None);

    let heading = [CORNER, "Die oldest first", "Die newest first"];
    publish("steps-lists", &heading, &lists::SCENARIOS, |_| None);

    let heading = [CORNER, "`expire`", "Most values freed by an ordinary call"];
    publish("steps-expiry", &heading, &expiry::SCENARIOS, |index| {
        let [small, large] =
            SIZES.map(|size| expiry::most_freed_by_a_call(Expiry::EACH[index].0, size));
        Some(format!("{small} → {large}"))
    });
}
