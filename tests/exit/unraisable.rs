//! The unraisable hook, which is one for the process, and panics in the pass.

use weakref_core::{finalize, set_unraisable_hook};

use crate::case::{Case, Outcome, cases};
use crate::support::OnDrop;
use crate::{object, say, survivor};

cases![
    a_panic_in_the_pass_is_reported_and_the_rest_run,
    a_hook_takes_the_place_of_the_default_and_of_an_earlier_hook,
    a_hook_that_panics_falls_back_on_the_default,
    a_hook_may_cause_deaths_and_replace_itself,
];

fn fail(message: &'static str) -> impl FnOnce() + Send + Sync {
    move || std::panic::panic_any(message)
}

/// The default hook wrote exactly these messages.
fn default_reports(messages: &'static [&str]) -> impl Fn(&Outcome) {
    move |outcome| {
        let reports = outcome.stderr.lines().filter(|line| line.starts_with("weakref: "));
        let reported: Vec<_> = reports.filter_map(|line| line.rsplit(": ").next()).collect();
        assert_eq!(reported, messages);
    }
}

fn a_panic_in_the_pass_is_reported_and_the_rest_run() -> Case {
    Case::of(|| {
        finalize(&survivor(), say("older"));
        finalize(&survivor(), || OnDrop::new(fail("in the result's drop")));
        finalize(&survivor(), fail("in the function"));
        finalize(&survivor(), say("newer"));
    })
    .prints(&["newer", "older"])
    .satisfies(default_reports(&["in the function", "in the result's drop"]))
}

fn a_hook_takes_the_place_of_the_default_and_of_an_earlier_hook() -> Case {
    Case::of(|| {
        finalize(&object(), fail("before any hook"));
        set_unraisable_hook(|panic| println!("first hook: {:?}", panic.message()));
        finalize(&object(), fail("at a death"));
        set_unraisable_hook(|panic| {
            println!(
                "second hook: {:?} {:?}",
                panic.message(),
                panic.payload().downcast_ref::<u8>()
            );
        });
        finalize(&survivor(), || -> () { std::panic::panic_any(7_u8) });
    })
    .prints(&["first hook: Some(\"at a death\")", "second hook: None Some(7)"])
    .satisfies(default_reports(&["before any hook"]))
}

fn a_hook_that_panics_falls_back_on_the_default() -> Case {
    Case::of(|| {
        set_unraisable_hook(|_| panic!("in the hook"));
        finalize(&survivor(), say("older"));
        finalize(&survivor(), fail("in the function"));
    })
    .prints(&["older"])
    .satisfies(default_reports(&["in the function"]))
}

fn a_hook_may_cause_deaths_and_replace_itself() -> Case {
    Case::of(|| {
        set_unraisable_hook(|_| {
            set_unraisable_hook(|panic| println!("replacement: {}", panic.message().unwrap()));
            finalize(&object(), fail("caused by the hook"));
            println!("first hook resumed");
        });
        finalize(&survivor(), fail("at exit"));
    })
    .prints(&["replacement: caused by the hook", "first hook resumed"])
}
