//! Panics during a death. `tests/exit` has those that need a hook or an error stream of their own.

use std::panic::panic_any;

use super::roster::Roster;
use crate::api::{Proxy, Ref, Slotted, WeakMethod, finalize, new};
use crate::slotted;
use crate::support::{Counter, Log, OnDrop, panic_message, unraisable_during};

fn bomb(message: &'static str) -> OnDrop {
    OnDrop::new(move || panic_any(message))
}

#[test]
fn each_panic_goes_to_the_hook_and_the_rest_still_run() {
    let (log, roster) = (Log::new(), Roster::new());
    let object = slotted(log.on_drop("field"));
    let _oldest = Ref::with_callback(&object, log.callback("oldest"));
    let _proxy = Proxy::with_callback(&object, |_| panic!("proxy"));
    finalize(&object, log.action("middle"));
    let code = 7;
    finalize(&object, move || -> () { panic!("finalizer {code}") });
    roster.add(&object, 1, bomb("entry"));

    assert_eq!(unraisable_during(|| drop(object)), ["entry", "finalizer 7", "proxy"]);
    assert_eq!(log.take(), ["field", "middle", "oldest"]);
    assert!(roster.tokens().is_empty());
}

#[test]
fn a_lone_callbacks_panic_is_caught_and_its_captures_are_freed() {
    let (object, freed) = (slotted(()), Counter::new());
    let capture = freed.on_drop();
    let _weak = Ref::with_callback(&object, move |_| {
        let _capture = capture;
        panic!("alone");
    });
    assert_eq!(unraisable_during(|| drop(object)), ["alone"]);
    assert_eq!(freed.get(), 1);
}

#[test]
fn a_panic_in_the_drop_of_a_finalizers_result_is_caught() {
    let object = slotted(());
    finalize(&object, || bomb("result"));
    assert_eq!(unraisable_during(|| drop(object)), ["result"]);
}

#[test]
fn a_panic_in_the_drop_of_a_cancelled_callback_is_caught() {
    let object = slotted(());
    let (for_ref, for_method) = (bomb("ref"), bomb("method"));
    let weak = Ref::with_callback(&object, move |_| drop(for_ref));
    let method = WeakMethod::with_callback(&object, |_: &Slotted<()>| (), |_| drop(for_method));
    assert_eq!(unraisable_during(|| drop((weak, method))), ["ref", "method"]);
}

#[test]
fn a_payload_whose_own_drop_panics_is_contained() {
    let (object, runs) = (slotted(()), Counter::new());
    finalize(&object, runs.action());
    finalize(&object, || -> () { panic_any(bomb("from the payload")) });
    assert_eq!(unraisable_during(|| drop(object)), [""]);
    assert_eq!(runs.get(), 1);
}

#[test]
fn a_panic_in_the_types_own_drop_propagates_after_the_callbacks() {
    opted_in! {
        struct Faulty;
    }

    impl Drop for Faulty {
        fn drop(&mut self) {
            panic!("own drop");
        }
    }

    let (object, runs) = (new!(Faulty {}), Counter::new());
    finalize(&object, runs.action());
    assert_eq!(panic_message(|| drop(object)), "own drop");
    assert_eq!(runs.get(), 1);
}

#[test]
fn a_called_finalizers_panic_reaches_the_caller_and_it_stays_dead() {
    let object = slotted(());
    let finalizer = finalize(&object, || -> () { panic!("called") });
    let swallowed = unraisable_during(|| {
        assert_eq!(panic_message(|| finalizer.call()), "called");
        assert!(!finalizer.is_alive());
        drop(object);
    });
    assert!(swallowed.is_empty());
}
