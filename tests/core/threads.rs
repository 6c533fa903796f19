//! The rules that it takes a second thread to show.

use std::thread;

use weakref_core::hook::Watched;
use weakref_core::{Ref, Slotted, WeakMethod, defer_deaths, finalize};

use crate::cases::hook::Notices;
use crate::slotted;
use crate::support::{Counter, Log, race, scaled, within_time_limit};

const ROUNDS: usize = if cfg!(miri) { 5 } else { 500 };

#[test]
fn callbacks_run_on_the_thread_that_drops_the_last_owner() {
    let (object, log) = (slotted(()), Log::new());
    let _weak = Ref::with_callback(&object, {
        let log = log.clone();
        move |_| log.push(thread::current().id())
    });

    let dropper = thread::spawn(move || drop(object));
    let id = dropper.thread().id();
    dropper.join().unwrap();
    assert_eq!(log.take(), [id]);
}

#[test]
fn deferring_deaths_does_not_hold_back_other_threads() {
    let (object, runs) = (slotted(()), Counter::new());
    finalize(&object, runs.action());
    defer_deaths(|| {
        thread::spawn(move || drop(object)).join().unwrap();
        assert_eq!(runs.get(), 1);
    });
}

#[test]
fn a_finalizers_call_racing_with_the_death_runs_it_once() {
    for _ in 0..ROUNDS {
        let (object, runs) = (slotted(()), Counter::new());
        let finalizer = finalize(&object, runs.action());
        race(|| finalizer.call(), || drop(object));
        assert_eq!(runs.get(), 1);
    }
}

#[test]
fn a_detach_racing_with_the_death_either_wins_or_lets_it_run() {
    for _ in 0..ROUNDS {
        let (object, runs) = (slotted(()), Counter::new());
        let finalizer = finalize(&object, runs.action());
        let (detached, ()) = race(|| finalizer.detach(), || drop(object));
        assert_eq!(runs.get(), usize::from(detached.is_none()));
    }
}

#[test]
fn threads_that_contend_for_one_slot_lose_no_callback() {
    within_time_limit(|| {
        let each = if cfg!(miri) { 20 } else { scaled(50_000) };
        let (object, calls) = (slotted(()), Counter::new());
        let watch = || -> Vec<_> {
            (0..each).map(|_| Ref::with_callback(&object, calls.callback())).collect()
        };
        let _refs = race(watch, watch);
        drop(object);
        assert_eq!(calls.get(), 2 * each);
    });
}

#[test]
fn threads_that_ask_at_once_get_one_shared_ref() {
    for _ in 0..ROUNDS {
        let object = slotted(());
        let (left, right) = race(|| Ref::new(&object), || Ref::new(&object));
        assert!(left.ptr_eq(&right));
    }
}

#[test]
fn two_deaths_at_once_fire_a_weak_methods_callback_once() {
    for _ in 0..ROUNDS {
        let (receiver, function, calls) =
            (slotted(2), slotted(|_: &Slotted<u32>| ()), Counter::new());
        let _method =
            WeakMethod::from_function_with_callback(&receiver, &function, calls.callback());
        race(|| drop(receiver), || drop(function));
        assert_eq!(calls.get(), 1);
    }
}

#[test]
fn readers_never_see_half_a_write() {
    const WRITES: u64 = if cfg!(miri) { 3 } else { 2_000 };
    within_time_limit(|| {
        let watched = Watched::new(Notices(vec![0, 0]));
        let work = || {
            for _ in 0..WRITES {
                watched.write(|notices, _| {
                    notices.0[0] += 1;
                    std::thread::yield_now();
                    notices.0[1] += 1;
                });
                // Enough reads in a row for readers to stop taking turns.
                assert!((0..50).all(|_| watched.read(|notices| notices.0[0] == notices.0[1])));
            }
        };
        race(work, work);
        watched.read(|notices| assert_eq!(notices.0, [2 * WRITES; 2]));
    });
}
