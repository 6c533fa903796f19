//! Instructions and cache misses for each operation, which a noisy machine does not disturb.
//!
//! `WEAKREF_BENCH_COUNT=100000` runs each contender of the matching rows that many times under
//! callgrind, and prints a table. A row with two threads counts one operation on each of them.
//!
//! With `WEAKREF_BENCH_CONTENDER=weakref` as well, only that one runs, in this process, for
//! `perf stat` or another profiler. It does the count twice, first to warm up.

use std::hint::black_box;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use regex::bytes::RegexBuilder;
use weakref_benches::report;

use crate::row::Row;
use crate::work::Work;

const COUNT_VARIABLE: &str = "WEAKREF_BENCH_COUNT";
const CONTENDER_VARIABLE: &str = "WEAKREF_BENCH_CONTENDER";

/// Fixed, so that the counts do not depend on the machine.
const CACHES: [&str; 3] = ["--I1=32768,8,64", "--D1=32768,8,64", "--LL=1048576,16,64"];

pub fn requested() -> Option<u64> {
    Some(env::var(COUNT_VARIABLE).ok()?.parse().expect("the count is a whole number"))
}

pub fn run<'a>(rows: impl Iterator<Item = &'a Row>, count: u64) {
    let pattern = env::args().skip(1).find(|argument| !argument.starts_with('-'));
    let filter = RegexBuilder::new(&pattern.unwrap_or_default()).unicode(false).build();
    let filter = filter.expect("the filter is a regular expression");
    let rows: Vec<_> = rows.filter(|row| filter.is_match(row.name.as_bytes())).collect();
    assert!(!rows.is_empty(), "no row matches {filter}");

    match env::var(CONTENDER_VARIABLE) {
        Ok(name) => rows.into_iter().for_each(|row| run_alone(row, &name, count)),
        Err(_) => print_counts(&rows, count),
    }
}

fn run_alone(row: &Row, name: &str, count: u64) {
    let mut contenders = row.contenders();
    let Some(chosen) = contenders.iter_mut().find(|contender| contender.name == name) else {
        panic!("{:?} has no contender {name:?}", row.name);
    };
    (chosen.work)(count);
    counted(&mut chosen.work, count);
}

#[inline(never)]
fn counted(work: &mut Work, count: u64) {
    work(count);
    // Not a tail call, so that callgrind sees this function end.
    black_box(());
}

fn print_counts(rows: &[&Row], count: u64) {
    let directory = Path::new(env!("CARGO_TARGET_TMPDIR")).join("callgrind");
    fs::create_dir_all(&directory).expect("the directory is writable");
    let mut lines = Vec::new();
    for row in rows {
        for name in row.contenders().iter().map(|contender| contender.name) {
            let profile = fs::read_to_string(profile(row, name, &directory)).expect("a profile");
            let each = |events: &[&str]| total(&profile, events) as f64 / count as f64;
            lines.push(vec![
                row.name.clone(),
                name.to_owned(),
                format!("{:.0}", each(&["Ir"])),
                format!("{:.2}", each(&["D1mr", "D1mw"])),
                format!("{:.2}", each(&["DLmr", "DLmw"])),
            ]);
        }
    }
    let heading = ["Work", "Contender", "Instructions", "Misses in 32 KiB", "Misses in 1 MiB"];
    println!("\n{}", report::markdown(&heading, &lines));
    println!("The profiles, for callgrind_annotate, are in {}", directory.display());
}

/// Runs one contender under callgrind, and gives the path of the profile of `counted`.
fn profile(row: &Row, contender: &str, directory: &Path) -> PathBuf {
    let scratch = tempfile::tempdir_in(directory).expect("a temporary directory");
    let dumps = scratch.path().join("dump");
    let output = Command::new("valgrind")
        .args(["--quiet", "--tool=callgrind", "--cache-sim=yes"])
        .args(CACHES)
        // Dumps and not `--toggle-collect`, which would miss the threads that the work starts.
        .args(["--dump-before=speed::counts::counted", "--dump-after=speed::counts::counted"])
        .arg(format!("--callgrind-out-file={}", dumps.display()))
        .arg(env::current_exe().expect("the program has a path"))
        .arg(format!("^{}$", regex::escape(&row.name)))
        .env(CONTENDER_VARIABLE, contender)
        .output()
        .expect("valgrind is installed");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));

    let title = format!("{} {contender}", row.name);
    let words = title.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    let kept = directory.join(words.collect::<Vec<_>>().join("-"));
    fs::rename(dumps.with_extension("2"), &kept).expect("callgrind dumped twice");
    kept
}

fn total(profile: &str, events: &[&str]) -> u64 {
    let words = |label| {
        let line = profile.lines().find_map(|line| line.strip_prefix(label));
        line.expect("a profile has its events and totals").split_whitespace()
    };
    let totals = words("events:").zip(words("totals:")).filter(|(name, _)| events.contains(name));
    totals.map(|(_, total)| total.parse::<u64>().expect("a total is a number")).sum()
}
