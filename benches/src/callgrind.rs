//! Counts instructions, which a noisy machine does not disturb.
//!
//! A benchmark runs itself under valgrind, and gets a profile for each call of [`counted`].

use std::hint::black_box;
use std::num::NonZero;
use std::process::Command;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::{env, fs, thread};

const COUNTED: &str = concat!(module_path!(), "::counted");

#[inline(never)]
pub fn counted(work: &mut dyn FnMut()) {
    work();
    // Not a tail call, so that callgrind sees this function end.
    black_box(());
}

pub fn is_installed() -> bool {
    Command::new("valgrind").arg("--version").output().is_ok()
}

/// In the format that `callgrind_annotate` reads.
pub struct Profile(pub String);

impl Profile {
    pub fn instructions(&self) -> f64 {
        self.total(&["Ir"])
    }

    pub fn total(&self, events: &[&str]) -> f64 {
        let words = |label| {
            let line = self.0.lines().find_map(|line| line.strip_prefix(label));
            line.expect("a profile has its events and totals").split_whitespace()
        };
        let totals = words("events:").zip(words("totals:"));
        let chosen = totals.filter(|(name, _)| events.contains(name));
        chosen.map(|(_, total)| total.parse::<u64>().expect("a total is a number")).sum::<u64>()
            as f64
    }
}

/// Runs this program again under callgrind with those `options`, and with `variables` set. Gives
/// what it printed, and the profiles in the order of the calls.
pub fn rerun(options: &[&str], variables: &[(&str, &str)]) -> (String, Vec<Profile>) {
    let directory = tempfile::tempdir().expect("a temporary directory");
    let dumps = directory.path().join("dump");
    let mut command = Command::new("valgrind");
    command
        .args(["--quiet", "--tool=callgrind"])
        .args(options)
        // Dumps and not `--toggle-collect`, which would miss the threads that the work starts.
        .args([format!("--dump-before={COUNTED}"), format!("--dump-after={COUNTED}")])
        .arg(format!("--callgrind-out-file={}", dumps.display()))
        .arg(env::current_exe().expect("the program has a path"))
        .envs(variables.iter().copied());
    let mut run = || command.output().expect("valgrind is installed");
    // As a timed row does, in case papaya has met the limit on memory. Another process has other seeds.
    let output = Some(run()).filter(|first| first.status.success()).unwrap_or_else(run);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));

    // The odd dumps hold what ran between the calls.
    let read = |call: u32| fs::read_to_string(dumps.with_extension((2 * call).to_string())).ok();
    let profiles: Vec<_> = (1..).map_while(read).map(Profile).collect();
    assert!(!profiles.is_empty(), "callgrind saw no call of {COUNTED}");
    (String::from_utf8_lossy(&output.stdout).into_owned(), profiles)
}

/// Maps the jobs in parallel, which is harmless to counts, though it would spoil timings.
pub fn on_every_core<J: Sync, R: Send + Sync>(jobs: &[J], run: impl Fn(&J) -> R + Sync) -> Vec<R> {
    let results: Vec<_> = jobs.iter().map(|_| OnceLock::new()).collect();
    let next = AtomicUsize::new(0);
    let take_jobs = || {
        loop {
            let index = next.fetch_add(1, Relaxed);
            let Some(job) = jobs.get(index) else { break };
            results[index].get_or_init(|| run(job));
        }
    };
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, NonZero::get) {
            scope.spawn(take_jobs);
        }
    });
    results.into_iter().map(|result| result.into_inner().expect("every job ran")).collect()
}
