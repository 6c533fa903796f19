//! An exit from a call that holds deaths back. That call never ends, so the pass must not wait for it.

use std::sync::{Arc, LazyLock};
use std::thread;

use weakref_collections::WeakKeyMap;
use weakref_core::hook::{Registrar, Watched, Watcher, postpone};
use weakref_core::{Ref, Slotted, Weakrefable, defer_deaths, finalize};

use crate::case::{self, Case, cases};
use crate::support::OnDrop;
use crate::{Object, keep, object, say, survivor};

cases![
    an_exit_in_defer_deaths,
    an_exit_in_nested_defer_deaths_on_another_thread,
    an_exit_in_a_maps_with,
    an_exit_in_a_maps_with_mut,
    an_exit_in_a_watchers_on_death,
    an_exit_at_the_deepest_level_of_nested_deaths,
    work_that_was_held_back_runs_first_and_in_order,
    work_that_was_released_but_not_reached_still_runs,
    the_pass_can_defer_deaths_of_its_own,
    an_object_in_the_locked_map_can_die_in_the_pass,
    using_the_locked_map_in_the_pass_panics_and_does_not_hang,
];

fn exit() {
    case::exit(5)
}

fn exiting(program: fn()) -> Case {
    Case::of(program).ends_itself_with(|status| status.code() == Some(5))
}

/// An object whose death prints `line`, from a callback, which no exit pass would run by itself.
fn watched(line: &'static str) -> Object {
    let object = object();
    keep(Arc::new(Slotted::new(Ref::with_callback(&object, move |_| println!("{line}")))));
    object
}

/// Has the pass drop an object that has a callback and an entry in another map.
fn arrange_a_death_in_the_pass() {
    let (inner, notes) = (watched("callback"), keep(Arc::new(Slotted::new(WeakKeyMap::new()))));
    notes.insert(&inner, OnDrop::new(say("entry")));
    finalize(&survivor(), move || {
        drop(inner);
        println!("dropped");
    });
}

const DEATH_IN_THE_PASS: &[&str] = &["entry", "callback", "dropped"];

static MAP: LazyLock<WeakKeyMap<Slotted<u8>, u8>> = LazyLock::new(WeakKeyMap::new);

fn key(number: u8) -> Arc<Slotted<u8>> {
    let key = Arc::new(Slotted::new(number));
    MAP.insert(&key, number);
    key
}

fn an_exit_in_defer_deaths() -> Case {
    exiting(|| {
        arrange_a_death_in_the_pass();
        defer_deaths(exit);
    })
    .prints(DEATH_IN_THE_PASS)
}

fn an_exit_in_nested_defer_deaths_on_another_thread() -> Case {
    exiting(|| {
        arrange_a_death_in_the_pass();
        thread::spawn(|| defer_deaths(|| defer_deaths(exit))).join().unwrap();
    })
    .prints(DEATH_IN_THE_PASS)
}

fn an_exit_in_a_maps_with() -> Case {
    exiting(|| {
        arrange_a_death_in_the_pass();
        MAP.with(&keep(key(1)), |_| exit());
    })
    .prints(DEATH_IN_THE_PASS)
}

fn an_exit_in_a_maps_with_mut() -> Case {
    exiting(|| {
        arrange_a_death_in_the_pass();
        defer_deaths(|| MAP.with_mut(&keep(key(1)), |_| defer_deaths(exit)));
    })
    .prints(DEATH_IN_THE_PASS)
}

fn an_exit_in_a_watchers_on_death() -> Case {
    struct Quitter;

    impl Watcher for Quitter {
        type Removed = ();

        fn on_death(&mut self, _: u64, _: &mut Registrar<'_>) {
            exit();
        }
    }

    exiting(|| {
        arrange_a_death_in_the_pass();
        let (quitter, dying) = (Watched::new(Quitter), object());
        quitter.write(|_, registrar| registrar.register(dying.weakref_slot(), 1));
        drop(dying);
    })
    .prints(DEATH_IN_THE_PASS)
}

/// Sixteen is the depth past which deaths are queued.
fn an_exit_at_the_deepest_level_of_nested_deaths() -> Case {
    fn nest(depth: usize) {
        postpone(move || if depth == 16 { exit() } else { nest(depth + 1) });
    }

    exiting(|| {
        arrange_a_death_in_the_pass();
        nest(1);
    })
    .prints(DEATH_IN_THE_PASS)
}

fn work_that_was_held_back_runs_first_and_in_order() -> Case {
    exiting(|| {
        finalize(&survivor(), say("the pass"));
        defer_deaths(|| {
            drop(watched("first"));
            postpone(say("second"));
            MAP.with(&keep(key(1)), |_| {
                drop(watched("third"));
                exit();
            });
        });
    })
    .prints(&["first", "second", "third", "the pass"])
}

fn work_that_was_released_but_not_reached_still_runs() -> Case {
    exiting(|| {
        finalize(&survivor(), say("the pass"));
        defer_deaths(|| {
            postpone(exit);
            drop(watched("behind the exit"));
        });
    })
    .prints(&["behind the exit", "the pass"])
}

fn the_pass_can_defer_deaths_of_its_own() -> Case {
    exiting(|| {
        finalize(&survivor(), || {
            defer_deaths(|| {
                drop(watched("callback"));
                println!("end of the scope");
            });
            println!("end of the finalizer");
        });
        defer_deaths(exit);
    })
    .prints(&["end of the scope", "callback", "end of the finalizer"])
}

fn an_object_in_the_locked_map_can_die_in_the_pass() -> Case {
    exiting(|| {
        let dying = key(2);
        keep(Arc::new(Slotted::new(Ref::with_callback(&dying, |_| println!("callback")))));
        finalize(&survivor(), move || drop(dying));
        MAP.with_mut(&keep(key(1)), |_| exit());
    })
    .prints(&["callback"])
    .satisfies(|outcome| assert!(!outcome.stderr.contains("panic"), "{}", outcome.stderr))
}

fn using_the_locked_map_in_the_pass_panics_and_does_not_hang() -> Case {
    exiting(|| {
        finalize(&survivor(), say("older"));
        finalize(&survivor(), || key(2));
        MAP.with_mut(&keep(key(1)), |_| exit());
    })
    .prints(&["older"])
    .satisfies(|outcome| assert!(outcome.stderr.contains("re-entered"), "{}", outcome.stderr))
}
