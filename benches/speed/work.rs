//! The loops that repeat a contender's step.

use std::sync::Barrier;
use std::thread;
use std::time::{Duration, Instant};

use fastrand::Rng;

/// Does this many operations, on each of its threads, and tells how long they took.
pub type Work = Box<dyn FnMut(u64) -> Duration>;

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

/// Visits `items` at random. `keep` is whatever must stay alive meanwhile.
pub fn random_visits<T: Sync + 'static>(
    threads: usize,
    items: Vec<T>,
    keep: impl Sync + 'static,
    visit: impl Fn(&T) + Sync + 'static,
) -> Work {
    assert!(items.len().is_power_of_two());
    in_parallel((0..threads as u64).map(Rng::with_seed).collect(), move |rng| {
        let _ = &keep;
        visit(&items[rng.usize(..) & (items.len() - 1)]);
    })
}

/// Makes a value from a number never used before, while the oldest of `live` values drops.
pub fn churn<T: Send + 'static>(
    threads: usize,
    live: usize,
    make: impl Fn(u64) -> T + Sync + 'static,
) -> Work {
    let share = live / threads;
    let ring = |thread: u64| {
        let first = thread << 36;
        ((first..).take(share).map(&make).collect::<Vec<T>>(), 0, first + share as u64)
    };
    in_parallel((0..threads as u64).map(ring).collect(), move |(values, oldest, number)| {
        values[*oldest] = make(*number);
        *number += 1;
        *oldest = if *oldest + 1 == share { 0 } else { *oldest + 1 };
    })
}

/// [`random_visits`] for what cannot leave this thread.
pub fn local_random_visits<T: 'static>(
    items: Vec<T>,
    keep: impl Sized + 'static,
    visit: impl Fn(&T) + 'static,
) -> Work {
    assert!(items.len().is_power_of_two());
    let mut rng = Rng::with_seed(0);
    repeat(move || {
        let _ = &keep;
        visit(&items[rng.usize(..) & (items.len() - 1)]);
    })
}

/// [`churn`] for what cannot leave this thread.
pub fn local_churn<T: 'static>(live: usize, make: impl Fn(u64) -> T + 'static) -> Work {
    let mut values: Vec<T> = (0..live as u64).map(&make).collect();
    let (mut oldest, mut number) = (0, live as u64);
    repeat(move || {
        values[oldest] = make(number);
        number += 1;
        oldest = if oldest + 1 == live { 0 } else { oldest + 1 };
    })
}
