//! `Watcher` impls that panic, re-enter or destroy their own `Watched`.

use std::panic::{panic_any, resume_unwind};
use std::sync::{Arc, Barrier, Mutex, mpsc};
use std::{mem, thread};

use weakref_core::hook::{Registrar, Watched, Watcher};
use weakref_core::{Slot, defer_deaths};

use crate::support::{Counter, OnDrop, panic_message, race, unraisable_during, within_time_limit};
use crate::{ROUNDS, notices, register};

/// Runs a closure under the lock at each notice, and drops its result after.
struct Script(Box<dyn FnMut() -> Option<OnDrop> + Send + Sync>);

impl Watcher for Script {
    type Removed = Option<OnDrop>;

    fn on_death(&mut self, _: u64, _: &mut Registrar<'_>) -> Option<OnDrop> {
        (self.0)()
    }
}

fn scripted(script: impl FnMut() -> Option<OnDrop> + Send + Sync + 'static) -> Watched<Script> {
    Watched::new(Script(Box::new(script)))
}

/// Lets a watcher reach its own `Watched`.
type Home = Arc<Mutex<Option<Watched<Script>>>>;

#[test]
fn on_death_may_drop_its_own_watched() {
    within_time_limit(|| {
        let (home, calls, drops) = (Home::default(), Counter::new(), Counter::new());
        let watched = scripted({
            let (home, calls, capture) = (home.clone(), calls.clone(), drops.on_drop());
            move || {
                let _owned = &capture;
                drop(home.lock().unwrap().take());
                calls.bump();
                None
            }
        });
        let slots = [Slot::new(), Slot::new()];
        slots.iter().for_each(|slot| register(&watched, slot, 0));
        *home.lock().unwrap() = Some(watched);
        drop(slots);
        assert_eq!((calls.get(), drops.get()), (1, 1));
    });
}

#[test]
fn on_death_that_re_enters_its_watched_panics_naming_the_cause() {
    let (home, slot) = (Home::default(), Slot::new());
    let watched = scripted({
        let home = home.clone();
        move || {
            let watched = home.lock().unwrap().take().unwrap();
            watched.read(|_| None)
        }
    });
    register(&watched, &slot, 0);
    *home.lock().unwrap() = Some(watched);
    let panics = within_time_limit(|| unraisable_during(|| drop(slot)));
    assert!(matches!(&panics[..], [only] if only.contains("re-entered")));
    assert_eq!(Arc::strong_count(&home), 1);
}

#[test]
fn a_watcher_may_own_the_slots_that_it_watches() {
    struct Hoard(Vec<Slot>);

    impl Watcher for Hoard {
        type Removed = ();

        fn on_death(&mut self, _: u64, _: &mut Registrar<'_>) {
            self.0.truncate(self.0.len().saturating_sub(1).max(2));
        }
    }

    let (watched, calls) = (Watched::new(Hoard(Vec::new())), Counter::new());
    watched.write(|hoard, registrar| {
        hoard.0.resize_with(50, Slot::new);
        for slot in &hoard.0 {
            registrar.register(slot, 0);
            slot.finalize(calls.action());
        }
        hoard.0.pop();
    });
    assert_eq!(calls.get(), 48);
    drop(watched);
    assert_eq!(calls.get(), 50);
}

#[test]
fn a_watched_may_go_while_its_notice_is_held_back() {
    let ((watched, heard), slot) = (notices(), Slot::new());
    register(&watched, &slot, 1);
    let (_successor, overheard) = defer_deaths(|| {
        drop((slot, watched));
        notices()
    });
    assert_eq!((heard.take(), overheard.take()), (vec![], vec![]));
}

#[test]
fn a_watched_may_go_while_another_thread_disposes_of_a_notice() {
    let (meeting, slot, disposed) = (Arc::new(Barrier::new(2)), Slot::new(), Counter::new());
    let mut removed = Some(OnDrop::new({
        let (meeting, disposed) = (meeting.clone(), disposed.clone());
        move || {
            meeting.wait();
            meeting.wait();
            disposed.bump();
        }
    }));
    let watched = scripted(move || removed.take());
    register(&watched, &slot, 0);
    let dropper = thread::spawn(|| drop(slot));
    meeting.wait();
    drop(watched);
    meeting.wait();
    dropper.join().unwrap();
    assert_eq!(disposed.get(), 1);
}

#[test]
fn a_watched_may_go_at_any_point_among_its_notices() {
    for _ in 0..ROUNDS {
        let ((watched, heard), slots) = (notices(), [Slot::new(), Slot::new(), Slot::new()]);
        (0..).zip(&slots).for_each(|(token, slot)| register(&watched, slot, token));
        race(|| drop(watched), || drop(slots));
        assert!([0, 1, 2].starts_with(&heard.take()));
    }
}

#[test]
fn panics_in_on_death_and_dispose_stop_no_other_notice() {
    let mut is_first = true;
    let watched = scripted(move || {
        assert!(!mem::take(&mut is_first), "in on_death");
        Some(OnDrop::new(|| panic!("in dispose")))
    });
    let (slot, calls) = (Slot::new(), Counter::new());
    (0..2).for_each(|token| register(&watched, &slot, token));
    slot.finalize(calls.action());
    assert_eq!(unraisable_during(|| drop(slot)), ["in on_death", "in dispose"]);
    assert_eq!(watched.write(|_, _| calls.get()), 1);
}

#[test]
fn a_payload_that_panics_as_it_drops_does_not_escape_a_death() {
    let watched = scripted(|| panic_any(OnDrop::new(|| resume_unwind(Box::new(())))));
    let slot = Slot::new();
    register(&watched, &slot, 0);
    assert_eq!(unraisable_during(|| drop(slot)).len(), 1);
}

#[test]
fn a_watcher_that_panics_as_it_drops_leaves_its_slots_usable() {
    let bomb = OnDrop::new(|| panic!("in drop"));
    let watched = scripted(move || unreachable!("{bomb:?} was dropped"));
    let slot = Slot::new();
    register(&watched, &slot, 0);
    assert_eq!(panic_message(|| drop(watched)), "in drop");
    assert!(unraisable_during(|| drop(slot)).is_empty());
}

#[test]
fn one_watched_cannot_withdraw_anothers_registration() {
    let ((owner, heard), (thief, _), slot) = (notices(), notices(), Slot::new());
    owner.write(|_, outer| {
        thief.write(|_, inner| {
            assert!(outer.register(&slot, 1));
            assert!(!inner.unregister(&slot, 1));
        });
    });
    drop((thief, slot));
    assert_eq!(heard.take(), [1]);
}

#[test]
fn a_registrar_may_be_lent_to_a_thread_where_the_slot_then_dies() {
    let (watched, heard) = notices();
    let (registered, wait) = mpsc::channel::<()>();
    let dropper = watched.write(|_, registrar| {
        let slot = Slot::new();
        thread::scope(|scope| scope.spawn(|| registrar.register(&slot, 1)).join().unwrap());
        let dropper = thread::spawn(move || drop((registered, slot)));
        wait.recv().unwrap_err();
        assert!(heard.take().is_empty());
        dropper
    });
    dropper.join().unwrap();
    assert_eq!(heard.take(), [1]);
}
