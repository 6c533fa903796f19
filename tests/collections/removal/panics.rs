//! However many of the user's destructors and listeners panic, nothing aborts and nothing leaks.

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;

use super::harness::{NEWCOMERS, filled};
use crate::harness::events::{Event, reacting};
use crate::harness::setups::{Extra, Removal, Setup, on_removals, on_setups};
use crate::support::{heap_use, in_child, unraisable_during};

/// Prints nothing.
fn fail() {
    resume_unwind(Box::new("deliberate"));
}

/// Has each destructor and listener panic during `work`, and gives how many did.
fn assert_every_panic_reaches_the_hook(work: impl FnOnce()) -> usize {
    let raised = Rc::new(Cell::new(0));
    let counted = Rc::clone(&raised);
    let always_fail = move |event| {
        use Event::*;

        if let Destroyed(..NEWCOMERS) | PartDropped(..NEWCOMERS) | Reported = event {
            counted.set(counted.get() + 1);
            fail();
        }
    };
    let caught = unraisable_during(|| reacting(always_fail, work));
    assert_eq!(caught, vec!["deliberate"; raised.get()]);
    raised.get()
}

#[test]
fn every_panic_in_a_removal_reaches_the_hook() {
    in_child(|| {
        on_removals(Setup::owns_parts, |setup, removal| {
            if !removal.hands_over() {
                let (mut filled, _owners) = filled(setup, 5);
                let raised = assert_every_panic_reaches_the_hook(|| filled.empty(removal));
                assert!(raised >= 5 || !setup.is_cache());
                assert!(!setup.is_cache() || filled.objects_alive() == 0);
            }
        });
    });
}

#[test]
fn every_panic_in_a_sweep_reaches_the_hook() {
    in_child(|| {
        on_setups(
            |setup| setup.has(Extra::Swept) && setup.owns_parts() && !setup.is_cache(),
            |setup| {
                let (filled, _) = filled(setup, 5);
                assert_eq!(assert_every_panic_reaches_the_hook(|| filled.collection().sweep()), 5);
            },
        );
    });
}

#[test]
fn every_panic_in_the_unread_rest_of_a_drain_reaches_the_hook() {
    in_child(|| {
        on_setups(
            |setup| setup.lends() && setup.is_plain(),
            |setup| {
                let (filled, _owners) = filled(setup, 5);
                assert_eq!(
                    assert_every_panic_reaches_the_hook(|| filled
                        .collection()
                        .drain()
                        .take(2)
                        .for_each(drop)),
                    3
                );
            },
        );
    });
}

/// The listener drops the other owners, so whatever handle the removal has is the last.
fn remove_as_the_last_owner(setup: &Setup, removal: Removal) {
    let (mut filled, owners) = filled(setup, 1);
    let owners = RefCell::new(owners);
    let react = move |event| match event {
        Event::Reported => drop(owners.take()),
        Event::Destroyed(..NEWCOMERS) if !std::thread::panicking() => fail(),
        _ => {}
    };
    // Whether the panic is the caller's or the hook's depends on who drops that handle.
    unraisable_during(|| {
        let _ = catch_unwind(AssertUnwindSafe(|| reacting(react, || filled.empty(removal))));
    });
    assert_eq!(filled.objects_alive(), 0);
}

#[test]
fn object_whose_destructor_panics_in_a_removal_is_freed() {
    in_child(|| {
        on_removals(Setup::listens, |setup, removal| {
            // The first run sets up what the process and the thread keep for good.
            remove_as_the_last_owner(setup, removal);
            assert_eq!(heap_use(|| remove_as_the_last_owner(setup, removal)).1.bytes, 0);
        });
    });
}
