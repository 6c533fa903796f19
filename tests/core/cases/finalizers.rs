//! Finalizers short of exit, which `tests/exit` covers.

use std::sync::OnceLock;

use crate::api::{Finalizer, Slot, Slotted, Weakrefable, finalize, weakref_count};
use crate::support::{Counter, Log, within_time_limit};
use crate::{Strong, slotted};

#[test]
fn it_is_dead_before_its_function_starts() {
    within_time_limit(|| {
        let (object, own) =
            (slotted(()), Strong::new(OnceLock::<Finalizer<Slotted<()>, bool>>::new()));
        let seen = Strong::clone(&own);
        let finalizer = own.get_or_init(|| {
            finalize(&object, move || {
                let this = seen.get().unwrap();
                this.is_alive() || this.call().is_some()
            })
        });
        assert_eq!(finalizer.call(), Some(false));
    });
}

#[test]
fn between_the_death_and_its_turn_it_can_be_called_but_not_detached() {
    let (object, log) = (slotted(()), Log::new());
    let called = finalize(&object, || "result");
    let not_detached = finalize(&object, log.action("ran in its turn"));
    let report = log.clone();
    finalize(&object, move || {
        assert!(not_detached.is_alive() && not_detached.peek().is_none());
        assert!(not_detached.detach().is_none());
        report.push(called.call().unwrap());
    });

    drop(object);
    assert_eq!(log.take(), ["result", "ran in its turn"]);
}

#[test]
fn opting_out_of_exit_does_not_affect_the_death() {
    let (object, runs) = (slotted(()), Counter::new());
    let finalizer = finalize(&object, runs.action());
    finalizer.set_atexit(false);
    assert!(!finalizer.clone().atexit());

    drop(object);
    assert_eq!(runs.get(), 1);
    finalizer.set_atexit(true);
    assert!(!finalizer.atexit());
}

#[test]
fn only_live_finalizers_are_counted() {
    let object = slotted(());
    finalize(&object, || ()).call();
    assert_eq!(weakref_count(&object), 0);

    let [called, detached] = [(); 2].map(|()| finalize(&object, || ()));
    assert_eq!(weakref_count(&object), 2);
    called.call();
    assert_eq!(weakref_count(&object), 1);
    detached.detach();
    assert_eq!(weakref_count(&object), 0);
}

#[test]
fn one_made_in_a_constructor_follows_the_slot_into_its_pointer() {
    struct Lease {
        release: Finalizer,
        slot: Slot,
    }

    impl Weakrefable for Lease {
        fn weakref_slot(&self) -> &Slot {
            &self.slot
        }
    }

    let (slot, runs) = (Slot::new(), Counter::new());
    let lease = Strong::new(Lease { release: slot.finalize(runs.action()), slot });
    assert!(lease.release.is_alive() && lease.release.peek().is_none());
    assert_eq!(weakref_count(&lease), 1);

    drop(lease);
    assert_eq!(runs.get(), 1);
}

#[test]
fn debug_names_the_objects_type_until_the_end() {
    let object = Slotted::new_str("text");
    let finalizer = finalize(&object, || ());
    assert!(format!("{finalizer:?}").ends_with("Slotted<str>)"));
    drop(object);
    assert_eq!(format!("{finalizer:?}"), "Finalizer(dead)");
}
