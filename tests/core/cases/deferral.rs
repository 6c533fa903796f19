//! `defer_deaths` and `hook::postpone`.

use std::sync::Mutex;

use super::roster::Roster;
use crate::api::hook::postpone;
use crate::api::{Ref, defer_deaths, finalize};
use crate::support::{Counter, Log, panic_message, unraisable_during, within_time_limit};
use crate::{Strong, slotted};

#[test]
fn objects_are_destroyed_at_once_and_the_rest_follows_in_order() {
    let (log, roster) = (Log::new(), Roster::new());
    let (first, second) = (slotted(log.on_drop("destroyed")), slotted(()));
    let weak = Ref::with_callback(&first, log.callback("first's callback"));
    roster.add(&first, 1, log.on_drop("first's entry"));
    roster.add(&second, 2, log.on_drop("second's entry"));

    let result = defer_deaths(|| {
        drop(first);
        postpone(log.action("task"));
        drop(second);
        assert!(!weak.is_alive());
        assert_eq!(log.take(), ["destroyed"]);
        "result"
    });
    assert_eq!(result, "result");
    assert_eq!(log.take(), ["first's entry", "first's callback", "task", "second's entry"]);
}

#[test]
fn a_callback_may_need_the_lock_that_was_held_at_the_death() {
    within_time_limit(|| {
        let cache = Strong::new(Mutex::new(vec![slotted(1), slotted(2)]));
        let same = Strong::clone(&cache);
        finalize(&cache.lock().unwrap()[1], move || same.lock().unwrap().push(slotted(3)));

        defer_deaths(|| cache.lock().unwrap().truncate(1));
        assert_eq!(*cache.lock().unwrap(), [slotted(1), slotted(3)]);
    });
}

#[test]
fn only_the_outermost_scope_releases() {
    let (object, runs, roster) = (slotted(()), Counter::new(), Roster::new());
    finalize(&object, runs.action());
    defer_deaths(|| {
        roster.0.read(|_| defer_deaths(|| drop(object)));
        assert_eq!(runs.get(), 0);
    });
    assert_eq!(runs.get(), 1);
}

#[test]
fn a_panic_ends_the_scope() {
    let ([held_back, later], runs) = ([slotted(()), slotted(())], Counter::new());
    finalize(&held_back, runs.action());
    finalize(&later, runs.action());

    let message = panic_message(|| {
        defer_deaths(|| {
            drop(held_back);
            panic!("in the scope")
        })
    });
    assert_eq!((message.as_str(), runs.get()), ("in the scope", 1));
    drop(later);
    assert_eq!(runs.get(), 2);
}

#[test]
fn dropping_a_ref_after_the_death_does_not_cancel_its_waiting_callback() {
    let (object, calls) = (slotted(()), Counter::new());
    let weak = Ref::with_callback(&object, calls.callback());
    defer_deaths(|| drop((object, weak)));
    assert_eq!(calls.get(), 1);
}

#[test]
fn a_released_callback_may_defer_deaths_of_its_own() {
    let ([first, second, inner], log) = ([(); 3].map(slotted), Log::new());
    finalize(&second, log.action("second"));
    finalize(&inner, log.action("inner"));
    let resumed = log.action("first resumed");
    finalize(&first, move || {
        defer_deaths(|| drop(inner));
        resumed();
    });

    defer_deaths(|| drop((first, second)));
    assert_eq!(log.take(), ["inner", "first resumed", "second"]);
}

#[test]
fn a_postponed_task_runs_at_once_outside_any_scope_and_keeps_its_panic_to_itself() {
    let swallowed = unraisable_during(|| postpone(|| panic!("in the task")));
    assert_eq!(swallowed, ["in the task"]);
}
