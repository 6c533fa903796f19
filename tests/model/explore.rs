//! Chooses the interleavings in which a model runs.

use std::env;
use std::sync::Arc;

use shuttle::scheduler::{PctScheduler, RandomScheduler, Schedule, Scheduler, Task, TaskId};
use shuttle::{Config, MaxSteps, Runner};

use crate::heap;

const SEED: u64 = 205;
const SAMPLES: usize = 100;
const PCT_DEPTH: usize = 5;

/// Runs `model` in every interleaving that has at most `preemptions` forced switches, and then in
/// seeded random and PCT ones, which have no such bound.
///
/// It fails on a panic, a deadlock, a livelock, or a leak that [`heap`] tracks.
pub fn check(preemptions: usize, model: impl Fn() + Send + Sync + 'static) {
    let asked = env::var("WEAKREF_MODEL_PREEMPTIONS").map(|text| text.parse().expect("a number"));
    let model = Arc::new(model);
    let searched = run(Exhaustive::new(asked.unwrap_or(preemptions)), &model);
    assert!(searched > 1, "the model has no race");
    println!("searched {searched} interleavings");
    run(RandomScheduler::new_from_seed(SEED, SAMPLES), &model);
    run(PctScheduler::new_from_seed(SEED, PCT_DEPTH, SAMPLES), &model);
}

fn run(
    scheduler: impl Scheduler + 'static,
    model: &Arc<impl Fn() + Send + Sync + 'static>,
) -> usize {
    let mut config = Config::new();
    config.max_steps = MaxSteps::FailAfter(20_000);
    config.silence_warnings = true;
    let model = Arc::clone(model);
    Runner::new(scheduler, config).run(move || {
        let before = heap::tracked_blocks();
        model();
        assert_eq!(heap::tracked_blocks(), before, "a lock or a ref was leaked");
    })
}

/// Depth-first search with a bound on preemptions.
///
/// Shuttle's own search would never leave a loop that spins on a lock. Here a thread that yields
/// gives way to the next in turn, which is neither a choice nor a preemption.
struct Exhaustive {
    bound: usize,
    /// The choices of this execution, followed by those of the last that are yet to be repeated.
    path: Vec<Choice>,
    step: usize,
    preemptions: usize,
    has_started: bool,
}

struct Choice {
    taken: usize,
    options: usize,
}

impl Exhaustive {
    fn new(bound: usize) -> Self {
        Self { bound, path: Vec::new(), step: 0, preemptions: 0, has_started: false }
    }

    fn choose(&mut self, options: usize) -> usize {
        if self.step == self.path.len() {
            self.path.push(Choice { taken: 0, options });
        }
        self.step += 1;
        // The options can differ from last time, when the directory gives out other ids.
        self.path[self.step - 1].taken % options
    }
}

impl Scheduler for Exhaustive {
    fn new_execution(&mut self) -> Option<Schedule> {
        if self.has_started {
            let open = self.path.iter().rposition(|choice| choice.taken + 1 < choice.options)?;
            self.path.truncate(open + 1);
            self.path[open].taken += 1;
        }
        (self.step, self.preemptions, self.has_started) = (0, 0, true);
        Some(Schedule::new(SEED))
    }

    fn next_task(
        &mut self,
        runnable: &[&Task],
        current: Option<TaskId>,
        is_yielding: bool,
    ) -> Option<TaskId> {
        let index = match runnable.iter().position(|task| Some(task.id()) == current) {
            None => self.choose(runnable.len()),
            Some(here) if is_yielding => here + 1,
            Some(here) if self.preemptions == self.bound => here,
            Some(here) => {
                let offset = self.choose(runnable.len());
                self.preemptions += usize::from(offset != 0);
                here + offset
            }
        };
        Some(runnable[index % runnable.len()].id())
    }

    fn next_u64(&mut self) -> u64 {
        unreachable!("the models draw no random numbers")
    }
}
