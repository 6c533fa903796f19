//! A finalizer's call and detach, its object's death and the exit pass, each against the others.

use std::sync::Arc;

use weakref_core::{Finalizer, finalize, run_exit_finalizers, weakref_count};

use crate::explore::check;
use crate::support::Counter;
use crate::{Callbacks, Object, object, race};

fn finalized() -> (Arc<Object>, Finalizer<Object>, Counter) {
    let (object, runs) = (object(0), Counter::new());
    let finalizer = finalize(&object, runs.action());
    (object, finalizer, runs)
}

#[test]
fn a_call_against_a_death_runs_the_function_once() {
    for bystander_count in [0, 1] {
        check(3, move || {
            let ((object, finalizer, runs), others) = (finalized(), Callbacks::default());
            let _kept: Vec<_> = (0..bystander_count).map(|_| others.attach(&object)).collect();
            race(move || finalizer.call(), || drop(object));
            assert_eq!((runs.get(), others.called.get()), (1, bystander_count));
        });
    }
}

#[test]
fn a_detach_against_a_death_gets_the_function_or_lets_it_run() {
    check(4, || {
        let (object, finalizer, runs) = finalized();
        let (detached, ()) = race(|| finalizer.detach(), || drop(object));
        assert_eq!(runs.get(), usize::from(detached.is_none()));
        assert!(!finalizer.is_alive());
    });
}

#[test]
fn a_call_against_the_exit_pass_runs_the_function_once() {
    check(3, || {
        let (object, finalizer, runs) = finalized();
        race(|| finalizer.call(), run_exit_finalizers);
        assert_eq!((runs.get(), weakref_count(&object)), (1, 0));
    });
}

#[test]
fn a_detach_against_the_exit_pass_gets_the_function_or_lets_it_run() {
    check(3, || {
        let (object, finalizer, runs) = finalized();
        let (detached, ()) = race(|| finalizer.detach(), run_exit_finalizers);
        drop(object);
        assert_eq!(runs.get(), usize::from(detached.is_none()));
    });
}

#[test]
fn a_call_a_death_and_the_exit_pass_at_once_run_the_function_once() {
    check(2, || {
        let (object, finalizer, runs) = finalized();
        race(move || finalizer.call(), || race(|| drop(object), run_exit_finalizers));
        assert_eq!(runs.get(), 1);
    });
}

#[test]
fn a_finalizer_made_during_the_exit_pass_is_run_by_it_or_stays_alive() {
    check(3, || {
        let ((object, _, first), second) = (finalized(), Counter::new());
        let (late, ()) = race(|| finalize(&object, second.action()), run_exit_finalizers);
        let alive = usize::from(late.is_alive());
        assert_eq!((first.get(), second.get(), weakref_count(&object)), (1, 1 - alive, alive));
        drop(object);
        assert_eq!(second.get(), 1);
    });
}

#[test]
fn the_first_two_finalizers_of_a_process_both_run_at_exit() {
    check(3, || {
        let (object, runs) = (object(0), Counter::new());
        let make = || finalize(&object, runs.action());
        race(make, make);
        run_exit_finalizers();
        assert_eq!(runs.get(), 2);
    });
}
