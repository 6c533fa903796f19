//! Which finalizers the exit pass runs, and in which order.

use std::sync::{Arc, OnceLock};
use std::thread;

use weakref_core::{
    Finalizer, Ref, Slot, Slotted, clear_weakrefs_without_callbacks, finalize, run_exit_finalizers,
    weakrefable,
};

use crate::case::{Case, cases};
use crate::support::OnDrop;
use crate::{keep, object, say, survivor};

cases![
    a_silently_cleared_one_runs_if_atexit_is_turned_on_again,
    one_that_the_pass_leaves_unable_to_run_may_panic_as_it_is_freed,
    they_run_newest_first_across_objects_and_threads,
    one_made_in_the_pass_runs_next_and_spent_ones_do_not_run,
    those_made_in_the_pass_run_newest_first_at_any_depth,
    objects_stay_alive_and_callbacks_do_not_fire,
    one_called_or_detached_in_the_pass_is_skipped,
    an_opted_out_one_runs_if_its_object_dies_in_the_pass,
    changes_to_atexit_in_the_pass_take_effect,
    one_from_a_constructor_or_a_silent_clear_runs,
    one_that_owns_its_target_runs_once,
    a_pass_inside_the_pass_repeats_nothing,
];

fn they_run_newest_first_across_objects_and_threads() -> Case {
    Case::of(|| {
        let objects = [survivor(), survivor(), survivor()];
        for number in 0..60 {
            let register = || drop(finalize(&objects[number % 3], move || println!("{number}")));
            if number % 10 == 5 {
                thread::scope(|scope| scope.spawn(register).join().unwrap());
            } else {
                register();
            }
        }
    })
    .satisfies(|outcome| {
        assert_eq!(outcome.lines, Vec::from_iter((0..60).rev().map(|number| number.to_string())));
    })
}

/// "Exit order"
fn one_made_in_the_pass_runs_next_and_spent_ones_do_not_run() -> Case {
    Case::of(|| {
        finalize(&survivor(), say("A"));
        finalize(&survivor(), say("B")).set_atexit(false);
        finalize(&survivor(), || {
            finalize(&survivor(), say("D"));
            println!("C");
        });
        finalize(&survivor(), say("called early")).call();
        finalize(&survivor(), say("detached")).detach();
        finalize(&object(), say("died early"));
    })
    .prints(&["called early", "died early", "C", "D", "A"])
}

fn those_made_in_the_pass_run_newest_first_at_any_depth() -> Case {
    Case::of(|| {
        finalize(&survivor(), say("from main"));
        finalize(&survivor(), || {
            finalize(&survivor(), say("older child"));
            finalize(&survivor(), say("opted out")).set_atexit(false);
            finalize(&survivor(), || {
                finalize(&survivor(), say("grandchild"));
                println!("newer child");
            });
        });
    })
    .prints(&["newer child", "grandchild", "older child", "from main"])
}

fn objects_stay_alive_and_callbacks_do_not_fire() -> Case {
    Case::of(|| {
        let object = keep(Arc::new(Slotted::new(OnDrop::new(say("destroyed")))));
        let weak = Ref::with_callback(&object, |_| println!("callback"));
        keep(Arc::new(Slotted::new(weak.clone())));
        finalize(&object, move || println!("alive: {}", weak.is_alive()));
    })
    .prints(&["alive: true"])
}

fn one_called_or_detached_in_the_pass_is_skipped() -> Case {
    Case::of(|| {
        let called = finalize(&survivor(), say("called"));
        let detached = finalize(&survivor(), say("detached"));
        finalize(&survivor(), say("left alone"));
        finalize(&survivor(), move || (called.call(), detached.detach()));
    })
    .prints(&["called", "left alone"])
}

fn an_opted_out_one_runs_if_its_object_dies_in_the_pass() -> Case {
    Case::of(|| {
        let owned = object();
        finalize(&owned, say("would have run at exit"));
        finalize(&survivor(), say("last"));
        finalize(&owned, say("opted out")).set_atexit(false);
        finalize(&survivor(), move || drop(owned));
    })
    .prints(&["opted out", "would have run at exit", "last"])
}

fn changes_to_atexit_in_the_pass_take_effect() -> Case {
    static PASSED_OVER: OnceLock<Finalizer<Slotted<()>>> = OnceLock::new();

    Case::of(|| {
        let turned_off = finalize(&survivor(), say("turned off"));
        let turned_on = finalize(&survivor(), say("turned on before its turn"));
        turned_on.set_atexit(false);
        finalize(&survivor(), move || {
            turned_off.set_atexit(false);
            turned_on.set_atexit(true);
            PASSED_OVER.get().unwrap().set_atexit(true);
        });
        let passed_over = finalize(&survivor(), say("turned on after its turn"));
        PASSED_OVER.get_or_init(|| passed_over).set_atexit(false);
    })
    .prints(&["turned on before its turn", "turned on after its turn"])
}

fn one_from_a_constructor_or_a_silent_clear_runs() -> Case {
    #[weakrefable]
    struct Silent {}

    impl Drop for Silent {
        fn drop(&mut self) {
            clear_weakrefs_without_callbacks(self);
        }
    }

    Case::of(|| {
        static SLOT: Slot = Slot::new();
        SLOT.finalize(say("from a bare slot"));
        finalize(&weakref_core::new!(Silent {}), say("silently cleared"));
        println!("end of main");
    })
    .prints(&["end of main", "silently cleared", "from a bare slot"])
}

/// "The cleanup keeps its own target alive"
fn one_that_owns_its_target_runs_once() -> Case {
    fn self_owning(name: &'static str) -> Finalizer<Slotted<OnDrop>> {
        let target = Arc::new(Slotted::new(OnDrop::new(move || println!("{name} destroyed"))));
        let owner = Arc::clone(&target);
        finalize(&target, move || {
            println!("{name} ran");
            drop(owner);
        })
    }

    Case::of(|| {
        let [called, detached, left] = ["called", "detached", "left"].map(self_owning);
        println!("all alive: {}", [&called, &detached, &left].iter().all(|f| f.peek().is_some()));
        called.call();
        detached.detach();
        println!("end of main");
    })
    .prints(&[
        "all alive: true",
        "called ran",
        "called destroyed",
        "detached destroyed",
        "end of main",
        "left ran",
        "left destroyed",
    ])
}

fn a_pass_inside_the_pass_repeats_nothing() -> Case {
    Case::of(|| {
        finalize(&survivor(), say("older"));
        finalize(&survivor(), || {
            run_exit_finalizers();
            finalize(&survivor(), say("made after the inner pass"));
            println!("resumed");
        });
    })
    .prints(&["older", "resumed", "made after the inner pass"])
}

fn a_silently_cleared_one_runs_if_atexit_is_turned_on_again() -> Case {
    Case::of(|| {
        let [early, late] = ["before the pass", "in the pass"].map(|line| {
            let object = object();
            let finalizer = finalize(&object, say(line));
            finalizer.set_atexit(false);
            clear_weakrefs_without_callbacks(&mut Arc::into_inner(object).unwrap());
            finalizer
        });
        early.set_atexit(true);
        finalize(&survivor(), move || late.set_atexit(true));
    })
    .prints(&["in the pass", "before the pass"])
}

fn one_that_the_pass_leaves_unable_to_run_may_panic_as_it_is_freed() -> Case {
    Case::of(|| {
        weakref_core::set_unraisable_hook(|panic| println!("hook: {}", panic.message().unwrap()));
        let (object, capture) = (object(), crate::support::on_drop(|| panic!("freed")));
        finalize(&object, move || drop(capture)).set_atexit(false);
        finalize(&survivor(), || {
            clear_weakrefs_without_callbacks(&mut Arc::into_inner(object).unwrap());
        });
    })
    .prints(&["hook: freed"])
}
