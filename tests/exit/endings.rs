//! The ways for a process to end, and the state that its threads may be in.

use std::cell::RefCell;
use std::thread;

use weakref_collections::{WeakKeyMap, WeakValueMap};
use weakref_core::{Ref, defer_deaths, finalize, run_exit_finalizers};

use crate::case::{Case, cases, exit};
use crate::support::OnDrop;
use crate::{Object, object, say, survivor};

cases![
    every_ordinary_ending_runs_finalizers_and_keeps_its_status,
    an_exit_on_another_thread_runs_them,
    an_exit_from_a_finalizer_at_a_death_runs_the_others,
    an_exit_deep_in_nested_deaths_leaves_deaths_working,
    an_exit_while_deaths_are_deferred_runs_the_waiting_finalizers,
    deaths_and_maps_work_after_thread_locals_are_destroyed,
    an_early_pass_still_has_the_users_thread_locals,
];

fn every_ordinary_ending_runs_finalizers_and_keeps_its_status() -> Case {
    Case::of(|| {
        finalize(&survivor(), say("finalized"));
        println!("end of main");
    })
    .prints(&["end of main", "finalized"])
}

fn an_exit_on_another_thread_runs_them() -> Case {
    Case::of(|| {
        finalize(&survivor(), say("finalized"));
        thread::spawn(|| exit(5)).join().unwrap();
    })
    .ends_itself_with(|status| status.code() == Some(5))
    .prints(&["finalized"])
}

fn an_exit_from_a_finalizer_at_a_death_runs_the_others() -> Case {
    Case::of(|| {
        let dying = object();
        finalize(&survivor(), say("another object's"));
        finalize(&dying, say("waiting its turn"));
        finalize(&dying, || {
            println!("exiting");
            exit(5)
        });
    })
    .ends_itself_with(|status| status.code() == Some(5))
    .prints(&["exiting", "waiting its turn", "another object's"])
}

fn an_exit_deep_in_nested_deaths_leaves_deaths_working() -> Case {
    /// The head of a chain of deaths that ends in `last`.
    fn chain(links: usize, last: fn()) -> Object {
        let end = object();
        finalize(&end, last).set_atexit(false);
        (0..links).fold(end, |next, _| {
            let link = object();
            finalize(&link, move || drop(next)).set_atexit(false);
            link
        })
    }

    Case::of(|| {
        let long = chain(100, || println!("died in the pass"));
        finalize(&survivor(), move || drop(long));
        drop(chain(10, || exit(5)));
    })
    .ends_itself_with(|status| status.code() == Some(5))
    .prints(&["died in the pass"])
}

fn an_exit_while_deaths_are_deferred_runs_the_waiting_finalizers() -> Case {
    Case::of(|| {
        defer_deaths(|| {
            finalize(&object(), say("deferred"));
            println!("exiting");
            exit(5)
        })
    })
    .ends_itself_with(|status| status.code() == Some(5))
    .prints(&["exiting", "deferred"])
}

/// "Thread-locals are gone at exit"
fn deaths_and_maps_work_after_thread_locals_are_destroyed() -> Case {
    /// Uses every thread-local of ours, and those behind the hasher and the unraisable hook.
    fn use_everything(when: &'static str) {
        let (by_name, notes, tracked) = (WeakValueMap::new(), WeakKeyMap::new(), object());
        by_name.get_or_insert_with("tracked", || tracked.clone());
        notes.insert(&tracked, OnDrop::new(move || println!("entry removed {when}")));
        let _failing = Ref::with_callback(&tracked, |_| panic!("goes to the hook"));
        finalize(&tracked, move || println!("finalized {when}"));
        defer_deaths(|| drop(tracked));
        assert!(by_name.is_empty() && notes.is_empty());
        println!("done {when}");
    }

    Case::of(|| {
        weakref_core::set_unraisable_hook(|_| println!("hook"));
        use_everything("in main");
        finalize(&survivor(), || use_everything("at exit"));
    })
    .prints(&[
        "entry removed in main",
        "finalized in main",
        "hook",
        "done in main",
        "entry removed at exit",
        "finalized at exit",
        "hook",
        "done at exit",
    ])
}

/// "Thread-locals are gone at exit"
fn an_early_pass_still_has_the_users_thread_locals() -> Case {
    thread_local! {
        static GREETING: RefCell<String> = const { RefCell::new(String::new()) };
    }

    Case::of(|| {
        GREETING.set("from a thread-local".into());
        finalize(&survivor(), || println!("{}", GREETING.take()));
        run_exit_finalizers();
        finalize(&survivor(), say("made later"));
        println!("end of main");
    })
    .prints(&["from a thread-local", "end of main", "made later"])
}
