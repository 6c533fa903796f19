//! Runs contenders in turn within each of criterion's samples, so that they meet the same noise.
//!
//! Each row runs in a process of its own. Otherwise the contender that is set up first would get
//! the scattered memory that earlier rows freed, and a peer's global pool would keep their entries.

use std::path::Path;
use std::time::Duration;
use std::{env, fs, process};

use criterion::{Criterion, SamplingMode};
use weakref_benches::report::{self, median};

use crate::outcome::{Outcome, Ratio};
use crate::row::{ROW_VARIABLE, Row};

const ROUNDS: usize = 40;
const RESULT_VARIABLE: &str = "WEAKREF_BENCH_RESULT";

/// Gives `None` if criterion has only listed or tested the row.
pub fn measure_in_child(row: &Row) -> Option<Outcome> {
    let result = tempfile::NamedTempFile::new().expect("a temporary file");
    let mut child = process::Command::new(env::current_exe().expect("the program has a path"));
    child.args(env::args_os().skip(if report::is_filtered() { 2 } else { 1 }));
    child.env(ROW_VARIABLE, &row.name).env(RESULT_VARIABLE, result.path());
    // Without this, criterion runs `cargo metadata` for each row.
    child.env("CRITERION_HOME", Path::new(env!("CARGO_TARGET_TMPDIR")).join("criterion"));
    let mut run = || child.status().expect("the program starts");
    let mut status = run();
    // As when papaya meets the limit on memory. Another process has other seeds.
    if status.code().is_none() {
        eprintln!("{} ended with {status}, and runs once more", row.name);
        status = run();
    }
    assert!(status.success(), "{} failed", row.name);
    serde_json::from_reader(result).expect("the child wrote its outcome")
}

pub fn measure_for_parent(row: &Row) {
    let path = env::var_os(RESULT_VARIABLE).expect("the parent names a file");
    let json = serde_json::to_vec(&measure(row)).expect("it is plain data");
    fs::write(path, json).expect("the file is writable");
}

fn measure(row: &Row) -> Option<Outcome> {
    let mut criterion = Criterion::default()
        .sample_size(ROUNDS)
        .nresamples(1_001)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_millis(1_500))
        .configure_from_args();
    let mut contenders = None;
    let mut rounds: Vec<Vec<f64>> = Vec::new();
    let mut group = criterion.benchmark_group("speed");
    group.sampling_mode(SamplingMode::Flat).bench_function(&row.name, |bencher| {
        let contenders = contenders.get_or_insert_with(|| row.contenders());
        bencher.iter_custom(|count| {
            let mut order: Vec<usize> = (0..contenders.len()).collect();
            fastrand::shuffle(&mut order);
            let mut times = vec![Duration::ZERO; contenders.len()];
            for index in order {
                times[index] = (contenders[index].work)(count);
            }
            rounds.push(times.iter().map(|time| time.as_secs_f64() * 1e9 / count as f64).collect());
            times[0]
        });
    });
    group.finish();

    let measured = &rounds[rounds.len().checked_sub(ROUNDS)?..];
    let ratios = contenders?.into_iter().enumerate().skip(1).map(|(index, other)| Ratio {
        peer: other.name.to_owned(),
        is_limit: other.is_limit,
        ours_over_theirs: median(measured.iter().map(|round| round[0] / round[index])),
    });
    Some(Outcome {
        nanoseconds: median(measured.iter().map(|round| round[0])),
        ratios: ratios.collect(),
    })
}
