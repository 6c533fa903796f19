//! Instructions and cache misses for each operation.
//!
//! An ordinary run ends with the table of [`ROWS`]. `WEAKREF_BENCH_COUNT=100000` instead runs each
//! contender of the chosen rows that many times under callgrind, prints the counts and keeps the
//! profiles. A row with two threads counts one operation on each.
//!
//! With `WEAKREF_BENCH_CONTENDER=weakref` as well, only that one runs, in this process, for
//! `perf stat` or another profiler. It does the count twice, first to warm up.

use std::path::Path;
use std::{env, fs};

use weakref_benches::callgrind::{self, Profile, counted, on_every_core};
use weakref_benches::report::{self, Table};

use crate::row::{Contender, ROW_VARIABLE, Row};

const COUNT_VARIABLE: &str = "WEAKREF_BENCH_COUNT";
const CONTENDER_VARIABLE: &str = "WEAKREF_BENCH_CONTENDER";
const TABLE: &str = "instructions";
const TABLE_COUNT: u64 = 100_000;

/// All on one thread, since valgrind runs only one at a time.
pub const ROWS: &[&str] = &[
    "Object and finalizer, 1 thread",
    "Random hits, foldhash, 1 thread",
    "Load-and-die, foldhash, 1 thread",
    "Load-and-die with a listener",
    "Load-and-die beside a running load",
    "Load-and-die with exclusive loading",
    "Load-and-die in a batch of 100",
    "Load-and-die in a batch of 100, split map",
    "Weak-key hits, foldhash, 1 thread",
    "Weak-key load-and-die, foldhash, 1 thread",
    "Random hits, local",
    "Load-and-die, local",
    "Make a map of 1 and drop it",
    "Make a map of 8 and drop it",
    "Iterate over 8",
    "Iterate over 10,000",
    "for_each over 10,000",
    "First key of 100,000",
    "Swept hits, 1 thread",
    "Swept load-and-die, 1 thread",
    "Swept load-and-die, local",
    "Make a list of 4 and drop it, Rc",
    "Make a list of 4 and drop it, swept Rc",
    "Walk a list of 1,000, Arc",
    "Walk a list of 1,000, Rc",
    "Emit to 100",
    "SoftCache, all fit, 1 thread",
    "SoftCache, 4% fit, 1 thread",
    "Values falling due, time to idle",
    "Values falling due, time to live",
];

/// Fixed sizes, so that the counts do not depend on the machine.
const SIMULATE_CACHES: [&str; 4] =
    ["--cache-sim=yes", "--I1=32768,8,64", "--D1=32768,8,64", "--LL=1048576,16,64"];

pub fn requested() -> Option<u64> {
    Some(env::var(COUNT_VARIABLE).ok()?.parse().expect("the count is a whole number"))
}

pub fn examine(rows: &[&Row], count: u64) {
    assert!(!rows.is_empty(), "no row matches the filter");
    match env::var(CONTENDER_VARIABLE) {
        Ok(name) => rows.iter().for_each(|row| run_alone(row, &name, count)),
        Err(_) => print_details(rows, count),
    }
}

fn warm_up_and_count(contender: &mut Contender, operations: u64) {
    (contender.work)(operations);
    counted(&mut || _ = (contender.work)(operations));
}

fn run_alone(row: &Row, name: &str, count: u64) {
    let mut contenders = row.contenders();
    let Some(chosen) = contenders.iter_mut().find(|contender| contender.name == name) else {
        panic!("{:?} has no contender {name:?}", row.name);
    };
    warm_up_and_count(chosen, row.operations_for(count));
}

/// One process counts the whole row, since setting it up can take longer than the work.
pub fn count_for_parent(row: &Row, count: u64) {
    for contender in &mut row.contenders() {
        println!("{}", contender.name);
        warm_up_and_count(contender, row.operations_for(count));
    }
}

/// Each contender's name and profile, ours first.
fn count_in_child(row: &Row, count: u64, options: &[&str]) -> Vec<(String, Profile)> {
    let variables = [(ROW_VARIABLE, &*row.name), (COUNT_VARIABLE, &count.to_string())];
    let (names, profiles) = callgrind::rerun(options, &variables);
    assert_eq!(names.lines().count(), profiles.len(), "a profile for each contender");
    names.lines().map(str::to_owned).zip(profiles).collect()
}

fn instructions(row: &Row) -> [String; 2] {
    let each = |profile: &Profile| profile.instructions() / row.operations_for(TABLE_COUNT) as f64;
    let counts = count_in_child(row, TABLE_COUNT, &[]);
    let ((_, ours), others) = counts.split_first().expect("a row has contenders");
    let ours = each(ours);
    let others = others.iter().map(|(name, profile)| format!("{:.2} {name}", ours / each(profile)));
    [format!("{ours:.0}"), Vec::from_iter(others).join(", ")]
}

pub fn publish(all_rows: &[&Row]) {
    let lines = on_every_core(ROWS, |name| {
        report::is_chosen(TABLE, name).then(|| instructions(Row::find(all_rows, name)))
    });
    let mut table = Table::new(TABLE, &["Work", "Instructions", "Ratio to each peer"]);
    ROWS.iter().zip(lines).for_each(|(name, cells)| table.add(name, cells));
    table.publish();
}

fn print_details(rows: &[&Row], count: u64) {
    let directory = Path::new(env!("CARGO_TARGET_TMPDIR")).join("callgrind");
    fs::create_dir_all(&directory).expect("the directory is writable");
    let lines = on_every_core(rows, |row| {
        let line = |(name, profile): (String, Profile)| {
            let path = directory.join(file_name(&format!("{} {name}", row.name)));
            // callgrind_annotate would charge a call that began before the count with all that it did.
            fs::write(path, profile.0.replace("\ncalls=0 ", "\ncalls=1 "))
                .expect("the directory is writable");
            let each = |total: f64| total / row.operations_for(count) as f64;
            [
                name,
                format!("{:.0}", each(profile.instructions())),
                format!("{:.2}", each(profile.total(&["D1mr", "D1mw"]))),
                format!("{:.2}", each(profile.total(&["DLmr", "DLmw"]))),
            ]
        };
        Vec::from_iter(count_in_child(row, count, &SIMULATE_CACHES).into_iter().map(line))
    });
    let heading = ["Work", "Contender", "Instructions", "Misses in 32 KiB", "Misses in 1 MiB"];
    let mut table = Table::new("counts", &heading);
    for (row, lines) in rows.iter().zip(lines) {
        lines.into_iter().for_each(|cells| table.add(&row.name, Some(cells)));
    }
    table.print();
    println!("The profiles, for callgrind_annotate, are in {}", directory.display());
}

fn file_name(title: &str) -> String {
    let words = title.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    Vec::from_iter(words).join("-")
}
