//! An emit that reaches everyone, although handlers panic.

use std::sync::Arc;

use weakref_collections::Signal;

use super::object;
use crate::support::{Log, OnDrop, unraisable_during};

#[test]
fn emit_to_all_skips_those_that_a_panicking_handler_removed() {
    let (signal, log) = (Arc::new(Signal::new()), Log::new());
    let [first, dying, leaving, last] = [1, 2, 3, 4].map(object);
    let victims = Log::new();
    let (weak_signal, for_handler) = (Arc::downgrade(&signal), victims.clone());
    signal.subscribe(&first, move |_, ()| {
        let (_dying, subscription) = for_handler.take().remove(0);
        weak_signal.upgrade().unwrap().unsubscribe(subscription);
        panic!("first failed");
    });
    let [_, subscription, _] = [&dying, &leaving, &last].map(|receiver| {
        let log = log.clone();
        signal.subscribe(receiver, move |number, ()| log.push(**number))
    });
    victims.push((dying, subscription));

    assert_eq!(unraisable_during(|| assert_eq!(signal.emit_to_all(&()), 2)), ["first failed"]);
    assert_eq!((log.take(), signal.len()), (vec![4], 2));
}

#[test]
fn emit_to_all_goes_on_when_it_is_left_to_drop_a_receiver_that_panics() {
    let (signal, last) = (Signal::<Log<_>>::new(), object(0));
    let doomed = object(OnDrop::new(|| panic!("in drop")));
    signal.subscribe(&doomed, |_, owner| drop(owner.take()));
    signal.subscribe(&last, |_, _| ());
    let owner = Log::new();
    owner.push(doomed);
    assert_eq!(unraisable_during(|| assert_eq!(signal.emit_to_all(&owner), 2)), ["in drop"]);
}
