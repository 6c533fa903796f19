//! Runs contenders in turn within each of criterion's samples, so that they meet the same noise.

use std::sync::Barrier;
use std::time::{Duration, Instant};
use std::{env, fs, process, thread};

use criterion::{Criterion, SamplingMode};
use weakref_benches::report::median;

use crate::outcome::{Outcome, Ratio};

const ROUNDS: usize = 60;
const ROW_VARIABLE: &str = "WEAKREF_BENCH_ROW";
const RESULT_VARIABLE: &str = "WEAKREF_BENCH_RESULT";

/// Does this many operations, on each of its threads, and tells how long they took.
pub type Work = Box<dyn FnMut(u64) -> Duration>;

pub struct Contender {
    name: &'static str,
    work: Work,
    is_limit: bool,
}

pub fn contender(name: &'static str, work: Work) -> Contender {
    Contender { name, work, is_limit: false }
}

/// One that does less than the job, and shows what no design could save.
pub fn limit(name: &'static str, work: Work) -> Contender {
    Contender { name, work, is_limit: true }
}

pub fn repeat(mut step: impl FnMut() + 'static) -> Work {
    Box::new(move |count| {
        let start = Instant::now();
        (0..count).for_each(|_| step());
        start.elapsed()
    })
}

/// Repeats `step` on one thread for each state, all at once.
pub fn in_parallel<T: Send + 'static>(
    mut states: Vec<T>,
    step: impl Fn(&mut T) + Sync + 'static,
) -> Work {
    if states.len() == 1 {
        let mut state = states.remove(0);
        return repeat(move || step(&mut state));
    }
    let mut states: Vec<_> = states.into_iter().map(OwnLines).collect();
    Box::new(move |count| {
        let start_line = Barrier::new(states.len());
        let spans: Vec<_> = thread::scope(|scope| {
            let spawn = |state: &'_ mut OwnLines<T>| {
                start_line.wait();
                let start = Instant::now();
                (0..count).for_each(|_| step(&mut state.0));
                (start, Instant::now())
            };
            let threads: Vec<_> =
                states.iter_mut().map(|state| scope.spawn(move || spawn(state))).collect();
            threads.into_iter().map(|thread| thread.join().expect("no step panics")).collect()
        });
        let (starts, ends): (Vec<_>, Vec<_>) = spans.into_iter().unzip();
        *ends.iter().max().expect("it has threads") - *starts.iter().min().expect("it has threads")
    })
}

/// Keeps one thread's state off another's cache lines.
#[repr(align(128))]
struct OwnLines<T>(T);

/// Each row runs in a process of its own. Otherwise the contender that is set up first would get
/// the scattered memory that earlier rows freed, and a peer's global pool would keep their entries.
#[derive(Default)]
pub struct Runner {
    outcomes: Vec<Outcome>,
}

impl Runner {
    /// The first contender is ours, and is the one whose time criterion reports.
    pub fn compare(&mut self, work: &str, target: Option<f64>, enter: impl Fn() -> Vec<Contender>) {
        match env::var(ROW_VARIABLE) {
            Ok(row) if row == work => {
                let path = env::var_os(RESULT_VARIABLE).expect("the parent names a file");
                let json =
                    serde_json::to_vec(&measure(work, target, enter)).expect("it is plain data");
                fs::write(path, json).expect("the file is writable");
                process::exit(0);
            }
            Ok(_) => {}
            Err(_) => self.outcomes.extend(measure_in_child(work)),
        }
    }

    pub fn finish(self) -> Vec<Outcome> {
        self.outcomes
    }
}

fn measure_in_child(work: &str) -> Option<Outcome> {
    let result = tempfile::NamedTempFile::new().expect("a temporary file");
    let mut child = process::Command::new(env::current_exe().expect("the program has a path"));
    child.args(env::args_os().skip(1)).env(ROW_VARIABLE, work).env(RESULT_VARIABLE, result.path());
    assert!(child.status().expect("the program starts").success(), "{work} failed");
    serde_json::from_reader(result).expect("the child wrote its outcome")
}

/// Gives `None` if criterion has filtered the row out, or only listed or tested it.
fn measure(work: &str, target: Option<f64>, enter: impl Fn() -> Vec<Contender>) -> Option<Outcome> {
    let mut criterion = Criterion::default()
        .sample_size(ROUNDS)
        .nresamples(2_000)
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(3))
        .configure_from_args();
    let mut contenders = None;
    let mut rounds: Vec<Vec<f64>> = Vec::new();
    let mut group = criterion.benchmark_group("speed");
    group.sampling_mode(SamplingMode::Flat).bench_function(work, |bencher| {
        let contenders = contenders.get_or_insert_with(&enter);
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
        work: work.to_owned(),
        target,
        nanoseconds: median(measured.iter().map(|round| round[0])),
        ratios: ratios.collect(),
    })
}

pub fn thread_label(threads: usize) -> &'static str {
    if threads == 1 { "1 thread" } else { "2 threads" }
}
