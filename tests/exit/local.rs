//! Local finalizers when the process ends.

use std::rc::Rc;
use std::sync::{Barrier, Mutex};
use std::thread;

use weakref_core::local::{Ref, Slotted, defer_deaths, finalize, run_exit_finalizers};

use crate::case::{Case, cases, exit};
use crate::say;

cases![
    every_ordinary_ending_runs_them_newest_first,
    they_run_before_the_thread_safe_ones,
    each_flavour_can_make_ones_of_the_other_in_the_pass,
    an_exit_runs_those_of_its_own_thread_only,
    a_thread_that_is_still_running_does_not_run_its_own,
    each_flavours_early_pass_leaves_the_other_alone,
    an_exit_in_defer_deaths_leaves_deaths_working,
    an_exit_from_one_at_its_threads_end_runs_the_others,
    a_panic_in_one_goes_to_the_hook,
    an_early_pass_does_not_lose_a_later_threads,
];

/// An object that never dies, kept where a leak checker can still reach it after its thread has ended.
pub fn survivor() -> Rc<Slotted<()>> {
    static KEPT: Mutex<Vec<usize>> = Mutex::new(Vec::new());

    let object = Rc::new(Slotted::new(()));
    KEPT.lock().unwrap().push(Rc::into_raw(Rc::clone(&object)).expose_provenance());
    object
}

fn thread_safe(function: impl FnOnce() + Send + 'static) {
    weakref_core::finalize(&crate::survivor(), function);
}

fn every_ordinary_ending_runs_them_newest_first() -> Case {
    Case::of(|| {
        finalize(&survivor(), say("older"));
        finalize(&survivor(), say("atexit off")).set_atexit(false);
        finalize(&survivor(), say("newer"));
        println!("end of main");
    })
    .prints(&["end of main", "newer", "older"])
}

fn they_run_before_the_thread_safe_ones() -> Case {
    Case::of(|| {
        thread_safe(say("older thread-safe"));
        finalize(&survivor(), say("local"));
        thread_safe(say("newer thread-safe"));
    })
    .prints(&["local", "newer thread-safe", "older thread-safe"])
}

fn each_flavour_can_make_ones_of_the_other_in_the_pass() -> Case {
    fn alternate(rounds: u8) {
        if rounds > 0 {
            finalize(&survivor(), move || {
                println!("local");
                thread_safe(move || {
                    println!("thread-safe");
                    alternate(rounds - 1);
                });
            });
        }
    }

    Case::of(|| alternate(3))
        .satisfies(|outcome| assert_eq!(outcome.lines, ["local", "thread-safe"].repeat(3)))
}

fn an_exit_runs_those_of_its_own_thread_only() -> Case {
    Case::of(|| {
        finalize(&survivor(), say("main's"));
        let worker = thread::spawn(|| {
            finalize(&survivor(), say("the worker's"));
            exit(5)
        });
        worker.join().unwrap();
    })
    .ends_itself_with(|status| status.code() == Some(5))
    .prints(&["the worker's"])
}

fn a_thread_that_is_still_running_does_not_run_its_own() -> Case {
    static READY: Barrier = Barrier::new(2);

    Case::of(|| {
        finalize(&survivor(), say("main's"));
        thread::spawn(|| {
            finalize(&survivor(), say("the worker's"));
            READY.wait();
            loop {
                thread::park();
            }
        });
        READY.wait();
    })
    .prints(&["main's"])
}

fn each_flavours_early_pass_leaves_the_other_alone() -> Case {
    Case::of(|| {
        finalize(&survivor(), say("first local"));
        thread_safe(say("thread-safe"));
        run_exit_finalizers();
        finalize(&survivor(), say("second local"));
        println!("between the passes");
        weakref_core::run_exit_finalizers();
        println!("end of main");
    })
    .prints(&[
        "first local",
        "between the passes",
        "thread-safe",
        "end of main",
        "second local",
    ])
}

fn an_exit_in_defer_deaths_leaves_deaths_working() -> Case {
    Case::of(|| {
        let [inner, held_back]: [Rc<Slotted<()>>; 2] = Default::default();
        let weak = Ref::with_callback(&inner, |_| println!("callback"));
        let _waiting = Ref::with_callback(&held_back, |_| println!("held back"));
        finalize(&survivor(), move || {
            drop((inner, weak));
            println!("dropped");
        });
        defer_deaths(|| {
            drop(held_back);
            exit(5)
        })
    })
    .ends_itself_with(|status| status.code() == Some(5))
    .prints(&["held back", "callback", "dropped"])
}

fn an_exit_from_one_at_its_threads_end_runs_the_others() -> Case {
    Case::of(|| {
        thread_safe(say("thread-safe"));
        let worker = thread::spawn(|| {
            finalize(&survivor(), say("older"));
            finalize(&survivor(), || exit(5));
        });
        worker.join().unwrap();
    })
    .ends_itself_with(|status| status.code() == Some(5))
    .prints(&["older", "thread-safe"])
}

fn a_panic_in_one_goes_to_the_hook() -> Case {
    Case::of(|| {
        weakref_core::set_unraisable_hook(|panic| println!("hook: {}", panic.message().unwrap()));
        finalize(&survivor(), say("older"));
        finalize(&survivor(), || -> () { panic!("at exit") });
    })
    .prints(&["hook: at exit", "older"])
}

/// Where thread-locals are system keys, the first use in the process decides which is freed first.
fn an_early_pass_does_not_lose_a_later_threads() -> Case {
    Case::of(|| {
        run_exit_finalizers();
        thread::spawn(|| drop(finalize(&survivor(), say("the worker's")))).join().unwrap();
        println!("end of main");
    })
    .prints(&["the worker's", "end of main"])
}
