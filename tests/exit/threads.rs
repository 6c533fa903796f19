//! Rust does not join threads before exit, so the pass runs among them.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Barrier, mpsc};
use std::thread;

use weakref_core::{Slotted, finalize, run_exit_finalizers};

use crate::case::{Case, Outcome, cases};
use crate::support::{OnDrop, race};
use crate::{object, say, survivor};

cases![
    each_runs_once_while_a_worker_calls_detaches_and_drops,
    the_pass_ends_though_workers_never_stop_registering,
    one_made_by_another_thread_in_the_pass_is_left_out,
    two_passes_at_once_run_each_once,
    those_of_threads_that_take_turns_run_newest_first,
];

const COUNT: usize = 600;

fn assert_each_number_once(outcome: &Outcome) {
    let mut numbers: Vec<usize> = outcome.lines.iter().map(|line| line.parse().unwrap()).collect();
    numbers.sort_unstable();
    assert_eq!(numbers, Vec::from_iter(0..COUNT));
}

/// "Exit handlers run while other threads work"
fn each_runs_once_while_a_worker_calls_detaches_and_drops() -> Case {
    static START: Barrier = Barrier::new(2);
    static FINISH: Barrier = Barrier::new(2);

    Case::of(|| {
        finalize(&survivor(), || FINISH.wait());
        let contested = Vec::from_iter((0..COUNT).map(|number| {
            let object = object();
            (number, finalize(&object, move || println!("{number}")), object)
        }));
        finalize(&survivor(), || START.wait());

        thread::spawn(move || {
            START.wait();
            for (number, finalizer, object) in contested.into_iter().rev() {
                match number % 3 {
                    0 => drop(object),
                    1 => _ = finalizer.call(),
                    _ => _ = finalizer.detach().map(|function| function()),
                }
            }
            FINISH.wait();
        });
    })
    .satisfies(assert_each_number_once)
}

/// "Exit handlers run while other threads work"
fn the_pass_ends_though_workers_never_stop_registering() -> Case {
    static BUSY: Barrier = Barrier::new(3);

    fn work() {
        let in_use = Arc::new(Slotted::new(OnDrop::new(say("destroyed while in use"))));
        finalize(&in_use, say("a worker's"));
        let mut recent = VecDeque::new();
        for round in 0_u64.. {
            let object = object();
            finalize(&object, || ());
            finalize(&object, || ()).detach();
            recent.push_front(object);
            recent.truncate(50);
            if round == 100 {
                BUSY.wait();
            }
            // Valgrind runs one thread at a time, and would starve `main`.
            thread::yield_now();
        }
    }

    Case::of(|| {
        finalize(&survivor(), say("oldest"));
        thread::spawn(work);
        thread::spawn(work);
        BUSY.wait();
    })
    .prints(&["a worker's", "a worker's", "oldest"])
}

fn one_made_by_another_thread_in_the_pass_is_left_out() -> Case {
    static DONE: Barrier = Barrier::new(2);

    Case::of(|| {
        let (request, requests) = mpsc::channel();
        thread::spawn(move || {
            requests.recv().unwrap();
            finalize(&survivor(), say("from the worker"));
            DONE.wait();
        });
        finalize(&survivor(), say("oldest"));
        finalize(&survivor(), move || {
            request.send(()).unwrap();
            DONE.wait();
        });
    })
    .prints(&["oldest"])
}

fn two_passes_at_once_run_each_once() -> Case {
    Case::of(|| {
        let object = survivor();
        for number in 0..COUNT {
            finalize(&object, move || println!("{number}"));
        }
        race(run_exit_finalizers, run_exit_finalizers);
    })
    .satisfies(assert_each_number_once)
}

/// The turns have every length up to several runs of serial numbers.
fn those_of_threads_that_take_turns_run_newest_first() -> Case {
    const LONGEST_TURN: usize = 140;

    Case::of(|| {
        let (object, made, turn_over) = (survivor(), AtomicUsize::new(0), Barrier::new(2));
        let take_turns = |side| {
            for turn in 0..2 * LONGEST_TURN {
                for _ in (0..=turn / 2).filter(|_| turn % 2 == side) {
                    let number = made.fetch_add(1, Relaxed);
                    finalize(&object, move || println!("{number}"));
                }
                turn_over.wait();
            }
        };
        race(|| take_turns(0), || take_turns(1));
    })
    .satisfies(|outcome| {
        let newest_first = (0..LONGEST_TURN * (LONGEST_TURN + 1)).rev();
        assert!(outcome.lines.iter().map(|line| line.parse::<usize>().unwrap()).eq(newest_first));
    })
}
