//! The contract of the `hook` module, as a collection's author relies on it.

use std::sync::OnceLock;

use super::roster::Roster;
use crate::api::hook::{LockGroup, Registrar, Watched, Watcher};
use crate::api::{Slot, Slotted, Weakrefable, defer_deaths, finalize, weakref_count, weakrefs};
use crate::support::{Counter, Log, on_drop, panic_message, unraisable_during, within_time_limit};
use crate::{Strong, slotted};

/// The tokens that it has heard of.
pub struct Notices(pub Vec<u64>);

const PANICS: u64 = 13;

impl Watcher for Notices {
    type Removed = ();

    fn on_death(&mut self, token: u64, _: &mut Registrar<'_>) {
        assert!(token != PANICS, "in on_death");
        self.0.push(token);
    }
}

fn notices() -> Watched<Notices> {
    Watched::new(Notices(Vec::new()))
}

fn register(watched: &Watched<Notices>, slot: &Slot, token: u64) -> bool {
    watched.write(|_, registrar| registrar.register(slot, token))
}

fn unregister(watched: &Watched<Notices>, slot: &Slot, token: u64) -> bool {
    watched.write(|_, registrar| registrar.unregister(slot, token))
}

fn heard(watched: &Watched<Notices>) -> Vec<u64> {
    let mut tokens = watched.read(|notices| notices.0.clone());
    tokens.sort_unstable();
    tokens
}

#[test]
fn a_token_of_any_size_comes_back_intact() {
    let tokens = [0, 1, (1 << 38) - 1, 1 << 38, u64::MAX];
    let (alone, together, shared) = (notices(), notices(), Slot::new());
    for token in tokens {
        assert!(register(&alone, &Slot::new(), token) && register(&together, &shared, token));
    }
    drop(shared);
    assert_eq!((heard(&alone), heard(&together)), (tokens.to_vec(), tokens.to_vec()));
}

#[test]
fn registering_twice_asks_for_one_notice() {
    for token in [1, u64::MAX] {
        let (watched, object) = (notices(), slotted(()));
        assert!(register(&watched, object.weakref_slot(), token));
        assert!(!register(&watched, object.weakref_slot(), token));
        assert_eq!(weakref_count(&object), 1);
        drop(object);
        assert_eq!(heard(&watched), [token]);
    }
}

#[test]
fn unregistering_withdraws_only_that_watchers_token() {
    let ([ours, theirs], slot) = ([notices(), notices()], Slot::new());
    register(&theirs, &slot, 1);
    assert!(!unregister(&ours, &slot, 1) && !unregister(&theirs, &slot, 2));
    register(&ours, &slot, 1);
    register(&ours, &slot, 2);
    assert!(unregister(&ours, &slot, 1) && !unregister(&ours, &slot, 1));

    drop(slot);
    assert_eq!((heard(&ours), heard(&theirs)), (vec![2], vec![1]));
}

#[test]
fn a_dropped_watchers_registrations_are_not_counted_and_reach_no_successor() {
    for tokens in [1..2, 1..4] {
        let (object, freed, roster) = (slotted(()), Counter::new(), Roster::new());
        tokens.clone().for_each(|token| roster.add(&object, token, freed.on_drop()));
        drop(roster);
        assert_eq!(freed.get(), tokens.count());
        assert_eq!((weakref_count(&object), weakrefs(&object).len()), (0, 0));

        let successors = [(); 8].map(|()| notices());
        drop(object);
        assert!(successors.iter().all(|watched| heard(watched).is_empty()));
    }
}

#[test]
fn an_object_that_dies_under_the_lock_is_noticed_after_it() {
    within_time_limit(|| {
        let (watched, [read, written], runs) = (notices(), [(); 2].map(slotted), Counter::new());
        register(&watched, read.weakref_slot(), 1);
        register(&watched, written.weakref_slot(), 2);
        finalize(&written, runs.action());

        watched.read(|_| drop(read));
        assert_eq!(heard(&watched), [1]);
        watched.write(|_, _| {
            drop(written);
            assert_eq!(runs.get(), 0);
        });
        assert_eq!((heard(&watched), runs.get()), (vec![1, 2], 1));
    });
}

#[test]
fn what_a_death_removes_is_dropped_outside_the_lock() {
    let (roster, log, [dying, staying]) = (Roster::new(), Log::new(), [(); 2].map(slotted));
    let (same, report) = (roster.clone(), log.clone());
    roster.add(&dying, 1, on_drop(move || report.push(same.tokens())));
    roster.add(&staying, 2, Counter::new().on_drop());

    drop(dying);
    assert_eq!(log.take(), [[2]]);
}

#[test]
fn a_notice_may_drop_its_own_watcher() {
    within_time_limit(|| {
        let (roster, freed, [dying, staying]) =
            (Roster::new(), Counter::new(), [(); 2].map(slotted));
        roster.add(&staying, 2, freed.on_drop());
        let last_owner = roster.clone();
        roster.add(&dying, 1, on_drop(move || drop(last_owner)));
        drop(roster);

        drop(dying);
        assert_eq!(freed.get(), 1);
    });
}

#[test]
fn on_death_may_register_and_unregister() {
    /// Watches only the first of the objects in line.
    struct Line(Strong<OnceLock<[Strong<Slotted<()>>; 2]>>);

    impl Watcher for Line {
        type Removed = ();

        fn on_death(&mut self, _: u64, registrar: &mut Registrar<'_>) {
            let [next, forgotten] = self.0.get().unwrap();
            registrar.register(next.weakref_slot(), 2);
            registrar.unregister(forgotten.weakref_slot(), 3);
        }
    }

    let ([first, next, forgotten], rest) = ([(); 3].map(slotted), Strong::new(OnceLock::new()));
    rest.set([next.clone(), forgotten.clone()]).unwrap();
    let watched = Watched::new(Line(rest));
    watched.write(|_, registrar| {
        registrar.register(first.weakref_slot(), 1);
        registrar.register(forgotten.weakref_slot(), 3);
    });

    drop(first);
    assert_eq!((weakref_count(&next), weakref_count(&forgotten)), (1, 0));
}

#[test]
fn a_watcher_that_is_dropped_under_any_lock_goes_after_the_unlock() {
    let (roster, other, object, freed) = (Roster::new(), notices(), slotted(()), Counter::new());
    roster.add(&object, 1, freed.on_drop());
    defer_deaths(|| {
        other.read(|_| {
            drop(roster);
            assert_eq!(freed.get(), 0);
        });
        assert_eq!(freed.get(), 1);
    });
}

#[test]
fn a_slot_that_moves_between_registrations_gives_no_notice_before_it_drops() {
    let (watched, mut object) = (notices(), slotted(0));
    for token in 0..5 {
        let _forces_a_move = Strong::downgrade(&object);
        Strong::make_mut(&mut object);
        register(&watched, object.weakref_slot(), token);
    }
    assert_eq!(heard(&watched), [0_u64; 0]);
    drop(object);
    assert_eq!(heard(&watched), [0, 1, 2, 3, 4]);
}

#[test]
fn re_entering_a_lock_or_its_group_panics_naming_the_cause() {
    within_time_limit(|| {
        let (group, unrelated) = (LockGroup::new(), notices());
        let [left, right] = [(); 2].map(|()| Watched::in_group(Notices(Vec::new()), group));
        let messages = [
            panic_message(|| left.read(|_| left.read(|_| ()))),
            panic_message(|| left.write(|_, _| right.write(|_, _| ()))),
            panic_message(|| left.read(|_| unrelated.read(|_| right.read(|_| ())))),
            panic_message(|| left.read(|_| defer_deaths(|| right.read(|_| ())))),
        ];
        for message in messages {
            assert!(message.contains("re-entered"), "{message}");
        }
        assert!(unrelated.read(|_| heard(&left)).is_empty());
    });
}

#[test]
fn a_panic_under_the_lock_poisons_nothing() {
    within_time_limit(|| {
        let (watched, slot) = (notices(), Slot::new());
        assert_eq!(panic_message(|| watched.write(|_, _| panic!("writing"))), "writing");
        assert_eq!(panic_message(|| watched.read(|_| panic!("reading"))), "reading");
        register(&watched, &slot, PANICS);
        register(&watched, &slot, 1);

        assert_eq!(unraisable_during(|| drop(slot)), ["in on_death"]);
        assert_eq!(heard(&watched), [1]);
    });
}
