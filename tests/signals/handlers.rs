//! Subscribing and emitting, also from inside a handler.

use std::sync::{Mutex, OnceLock};

use super::api::{Slotted, defer_deaths, weakref_count};
use super::collections::{Signal, Subscription};
use super::{Portable, Strong, Weak, object};
use crate::support::{
    Counter, Log, on_drop, panic_message, scaled, unraisable_during, within_time_limit,
};

type Receiver = Slotted<usize>;

fn logging(log: &Log<usize>) -> impl Fn(&Receiver, &()) + use<> {
    let log = log.clone();
    move |receiver, ()| log.push(**receiver)
}

/// Subscribes a handler that is given the signal itself.
fn subscribe_meddler(
    signal: &Strong<Signal<()>>,
    receiver: &Strong<Receiver>,
    meddle: impl Fn(&Signal<()>) + Portable,
) -> Subscription {
    let weak = Strong::downgrade(signal);
    signal.subscribe(receiver, move |_, ()| meddle(&weak.upgrade().unwrap()))
}

#[test]
fn handlers_run_oldest_first_however_many_have_left() {
    let (signal, log) = (Signal::new(), Log::new());
    let mut receivers = Vec::new();
    for number in 0..300 {
        let receiver = object(number);
        signal.subscribe(&receiver, logging(&log));
        receivers.extend((number % 3 == 0).then_some(receiver));
    }
    assert_eq!((signal.emit(&()), signal.len()), (100, 100));
    assert!(log.take().into_iter().eq((0..300).step_by(3)));
}

#[test]
fn subscriber_added_by_a_handler_waits_for_the_next_event() {
    let (signal, log, first, late) = (Strong::default(), Log::new(), object(0), object(1));
    let for_handler = log.clone();
    subscribe_meddler(&signal, &first, move |signal| {
        signal.subscribe(&late, logging(&for_handler));
    });
    assert_eq!((signal.emit(&()), log.take()), (1, vec![]));
    assert_eq!((signal.emit(&()), log.take()), (2, vec![1]));
}

#[test]
fn subscribers_that_a_handler_ends_or_drops_miss_their_turn() {
    let (signal, log, receiver) = (Strong::default(), Log::new(), object(0));
    let (doomed, ended) = (Strong::new(Mutex::new(Vec::new())), Strong::new(OnceLock::new()));
    let (to_drop, to_end) = (Strong::clone(&doomed), Strong::clone(&ended));
    subscribe_meddler(&signal, &receiver, move |signal| {
        // Enough deaths that the list is copied in the middle of the emit.
        to_drop.lock().unwrap().clear();
        assert!(signal.unsubscribe(*to_end.get().unwrap()));
    });
    for other in (1..20).map(object) {
        signal.subscribe(&other, logging(&log));
        doomed.lock().unwrap().push(other);
    }
    ended.set(signal.subscribe(&receiver, logging(&log))).unwrap();
    assert_eq!((signal.emit(&()), log.take(), signal.len()), (1, vec![], 1));
}

#[test]
fn handler_may_end_its_own_subscription() {
    let (signal, receiver, drops) = (Strong::default(), object(0), Counter::new());
    let (capture, seen) = (drops.on_drop(), drops.clone());
    subscribe_meddler(&signal, &receiver, move |signal| {
        let _capture = &capture;
        signal.clear();
        assert_eq!(seen.get(), 0);
    });
    assert_eq!((signal.emit(&()), drops.get(), signal.emit(&())), (1, 1, 0));
}

#[test]
fn handler_may_emit() {
    let (signal, log, receiver) = (Strong::new(Signal::<u32>::new()), Log::new(), object(()));
    let (weak, seen) = (Strong::downgrade(&signal), log.clone());
    signal.subscribe(&receiver, move |_, &left| {
        if left > 0 {
            weak.upgrade().unwrap().emit(&(left - 1));
        }
        seen.push(left);
    });
    signal.emit(&20);
    assert!(log.take().into_iter().eq(0..=20));
}

#[test]
fn handlers_captures_drop_outside_the_lock() {
    within_time_limit(|| {
        let (signal, log, receiver) = (Strong::new(Signal::new()), Log::new(), object(()));
        let subscribe = || {
            let (weak, log) = (Strong::downgrade(&signal), log.clone());
            let capture = on_drop(move || log.push(Weak::upgrade(&weak).unwrap().len()));
            signal.subscribe(&receiver, move |_, ()| _ = &capture)
        };
        let [first, _] = [subscribe(), subscribe()];
        signal.unsubscribe(first);
        drop(receiver);
        assert_eq!(log.take(), [1, 0]);
    });
}

#[test]
fn subscription_ends_once_and_only_in_its_own_signal() {
    let (signal, other, receiver) = (Signal::<()>::new(), Signal::<()>::new(), object(0));
    let subscription = signal.subscribe(&receiver, |_, _| ());
    other.subscribe(&receiver, |_, _| ());
    assert!(!other.unsubscribe(subscription));
    assert!(signal.unsubscribe(subscription) && !signal.unsubscribe(subscription));
    assert_eq!((other.len(), weakref_count(&receiver)), (1, 1));
}

#[test]
fn dead_receiver_is_skipped_before_its_notice_comes() {
    let signal = Signal::new();
    defer_deaths(|| {
        signal.subscribe(&object(0), |_, ()| unreachable!());
        assert_eq!(signal.emit(&()), 0);
    });
    assert!(signal.is_empty());
}

#[test]
fn handlers_panic_reaches_the_emitter_and_breaks_nothing() {
    let (signal, log, receiver) = (Signal::new(), Log::new(), object(1));
    let faulty = signal.subscribe(&receiver, |_, ()| panic!("bad handler"));
    signal.subscribe(&receiver, logging(&log));
    assert_eq!(panic_message(|| signal.emit(&())), "bad handler");
    signal.unsubscribe(faulty);
    assert_eq!((signal.emit(&()), log.take()), (1, vec![1]));
}

#[test]
fn a_hundred_thousand_subscribe_and_die() {
    within_time_limit(|| {
        let signal = Signal::new();
        let mut receivers: Vec<_> = (0..scaled(100_000)).map(object).collect();
        for receiver in &receivers {
            signal.subscribe(receiver, |_, ()| ());
        }
        assert_eq!(signal.emit(&()), receivers.len());
        fastrand::Rng::with_seed(1).shuffle(&mut receivers);
        drop(receivers);
        assert_eq!((signal.len(), signal.emit(&())), (0, 0));
    });
}

#[test]
fn emit_to_all_reports_each_panic_and_goes_on_where_emit_stops() {
    let signal = Signal::<u64>::new();
    assert_eq!(signal.emit_to_all(&0), 0);
    let (log, receivers) = (Log::new(), [1, 2, 3, 4].map(object));
    for receiver in &receivers {
        let log = log.clone();
        signal.subscribe(receiver, move |number, divisor| {
            assert!(**number % divisor != 0, "{number} failed");
            log.push(**number);
        });
    }
    assert_eq!((panic_message(|| signal.emit(&2)), log.take()), ("2 failed".into(), vec![1]));

    let reported = unraisable_during(|| assert_eq!(signal.emit_to_all(&2), 4));
    assert_eq!((reported, log.take()), (vec!["2 failed".into(), "4 failed".into()], vec![1, 3]));
    assert_eq!((signal.emit_to_all(&5), log.take()), (4, vec![1, 2, 3, 4]));
}
