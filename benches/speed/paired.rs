//! Runs contenders in turn within each of criterion's samples, so that they meet the same noise.

use std::sync::Barrier;
use std::thread;
use std::time::{Duration, Instant};

use criterion::{Criterion, SamplingMode};
use weakref_benches::report::median;

const ROUNDS: usize = 60;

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

pub struct Outcome {
    pub work: String,
    pub target: Option<f64>,
    nanoseconds: f64,
    /// Each other contender's name, whether it is a limit, and the median of our time over its.
    ratios: Vec<(&'static str, bool, f64)>,
}

impl Outcome {
    /// The fastest peer's name, and our ratio to it.
    pub fn against_fastest(&self) -> (&'static str, f64) {
        let peers = self.ratios.iter().filter(|(_, is_limit, _)| !is_limit);
        let (name, _, ratio) = peers.max_by(|a, b| a.2.total_cmp(&b.2)).expect("a row has a peer");
        (name, *ratio)
    }

    pub fn misses_target(&self) -> bool {
        self.target
            .is_some_and(|target| (self.against_fastest().1 * 100.0).round() / 100.0 > target)
    }

    pub fn cells(&self) -> Vec<String> {
        let fastest = self.against_fastest().0;
        let ratios = self.ratios.iter().map(|&(name, is_limit, ratio)| match is_limit {
            true => format!("({ratio:.2} {name})"),
            false if name == fastest => format!("**{ratio:.2}** {name}"),
            false => format!("{ratio:.2} {name}"),
        });
        let verdict = if self.misses_target() { "**missed**" } else { "met" };
        vec![
            self.work.clone(),
            format!("{:.1}", self.nanoseconds),
            ratios.collect::<Vec<_>>().join(", "),
            self.target.map_or_else(String::new, |target| format!("{target:.2}, {verdict}")),
        ]
    }
}

pub struct Runner {
    criterion: Criterion,
    outcomes: Vec<Outcome>,
}

impl Runner {
    pub fn new() -> Self {
        let criterion = Criterion::default()
            .sample_size(ROUNDS)
            .nresamples(2_000)
            .warm_up_time(Duration::from_millis(500))
            .measurement_time(Duration::from_secs(3))
            .configure_from_args();
        Self { criterion, outcomes: Vec::new() }
    }

    /// The first contender is ours, and is the one whose time criterion reports.
    pub fn compare(&mut self, work: &str, target: Option<f64>, enter: impl Fn() -> Vec<Contender>) {
        let mut contenders = None;
        let mut rounds: Vec<Vec<f64>> = Vec::new();
        let mut group = self.criterion.benchmark_group("speed");
        group.sampling_mode(SamplingMode::Flat).bench_function(work, |bencher| {
            let contenders = contenders.get_or_insert_with(&enter);
            bencher.iter_custom(|count| {
                let mut order: Vec<usize> = (0..contenders.len()).collect();
                fastrand::shuffle(&mut order);
                let mut times = vec![Duration::ZERO; contenders.len()];
                for index in order {
                    times[index] = (contenders[index].work)(count);
                }
                rounds.push(
                    times.iter().map(|time| time.as_secs_f64() * 1e9 / count as f64).collect(),
                );
                times[0]
            });
        });
        group.finish();

        // Criterion has filtered this row out, or only listed or tested it.
        let Some(contenders) = contenders.filter(|_| rounds.len() >= ROUNDS) else { return };
        let measured = &rounds[rounds.len() - ROUNDS..];
        let ratios = contenders.iter().enumerate().skip(1).map(|(index, other)| {
            (
                other.name,
                other.is_limit,
                median(measured.iter().map(|round| round[0] / round[index])),
            )
        });
        self.outcomes.push(Outcome {
            work: work.to_owned(),
            target,
            nanoseconds: median(measured.iter().map(|round| round[0])),
            ratios: ratios.collect(),
        });
        // Freed memory would be scattered, and slow whoever was set up first in the next row.
        std::mem::forget(contenders);
    }

    pub fn finish(self) -> Vec<Outcome> {
        self.outcomes
    }
}

pub fn thread_label(threads: usize) -> &'static str {
    if threads == 1 { "1 thread" } else { "2 threads" }
}
