//! Telling others of a change: an emit that reaches everyone, and a queue that ends.

use std::sync::Arc;
use std::thread;

use weakref_collections::{Signal, local};
use weakref_core::{ReferenceQueue, Slotted};

use crate::support::{Log, OnDrop, panic_message, unraisable_during, within_time_limit};
use crate::{local_object, object};

macro_rules! on_both_signals {
    (|$signal:ident, $receiver:ident| $test:block) => {
        let ($signal, $receiver) = (Signal::<u64>::new(), object);
        $test
        let ($signal, $receiver) = (local::Signal::<u64>::new(), local_object);
        $test
    };
}

#[test]
fn emit_to_all_reports_each_panic_and_goes_on_where_emit_stops() {
    on_both_signals!(|signal, receiver| {
        assert_eq!(signal.emit_to_all(&0), 0);
        let (log, receivers) = (Log::new(), [1, 2, 3, 4].map(receiver));
        for receiver in &receivers {
            let log = log.clone();
            signal.subscribe(receiver, move |number, divisor| {
                assert!(**number % divisor != 0, "{number} failed");
                log.push(**number);
            });
        }
        assert_eq!((panic_message(|| signal.emit(&2)), log.take()), ("2 failed".into(), vec![1]));

        let reported = unraisable_during(|| assert_eq!(signal.emit_to_all(&2), 4));
        assert_eq!(
            (reported, log.take()),
            (vec!["2 failed".into(), "4 failed".into()], vec![1, 3])
        );
        assert_eq!((signal.emit_to_all(&5), log.take()), (4, vec![1, 2, 3, 4]));
    });
}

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
    let doomed = Arc::new(Slotted::new(OnDrop::new(|| panic!("in drop"))));
    signal.subscribe(&doomed, |_, owner| drop(owner.take()));
    signal.subscribe(&last, |_, _| ());
    let owner = Log::new();
    owner.push(doomed);
    assert_eq!(unraisable_during(|| assert_eq!(signal.emit_to_all(&owner), 2)), ["in drop"]);
}

#[test]
fn closing_a_queue_ends_the_thread_that_drains_it() {
    within_time_limit(|| {
        let (queue, objects) = (ReferenceQueue::new(), [1, 2].map(object));
        let _registrations = objects.each_ref().map(|object| queue.register(object, ***object));
        thread::scope(|scope| {
            let draining = scope.spawn(|| queue.iter().collect::<Vec<_>>());
            drop(objects);
            queue.close();
            assert_eq!(draining.join().unwrap(), [1, 2]);
        });
    });
}
