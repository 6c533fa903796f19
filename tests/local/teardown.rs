//! Collections and their members in thread-locals, which are destroyed in no promised order.

use std::any::Any;
use std::cell::RefCell;
use std::thread::{self, LocalKey};

use weakref_collections::local::RemovalCause::{Died, Removed};
use weakref_collections::local::{Signal, WeakKeyMap, WeakSet, WeakValueMap};
use weakref_core::local::weakref_count;

use crate::slotted;
use crate::support::{Counter, Log, logging, on_drop, scaled};

type Holder = LocalKey<RefCell<Vec<Box<dyn Any>>>>;

thread_local! {
    static EARLY: RefCell<Vec<Box<dyn Any>>> = const { RefCell::new(Vec::new()) };
    static LATE: RefCell<Vec<Box<dyn Any>>> = const { RefCell::new(Vec::new()) };
}

fn hold(holder: &'static Holder, value: impl Any) {
    holder.with_borrow_mut(|held| held.push(Box::new(value)));
}

/// What `work` and the end of its thread record, with the two holders either way round.
///
/// One is first used before the library is and the other after, so on any platform one of them
/// outlives whatever thread-locals the library has.
fn events_in_either_order<E: Send + Sync + 'static>(
    work: fn([&'static Holder; 2], &Log<E>),
) -> [Vec<E>; 2] {
    [[&EARLY, &LATE], [&LATE, &EARLY]].map(|holders| {
        let log = Log::new();
        let theirs = log.clone();
        let run = move || {
            hold(&EARLY, ());
            let map = WeakValueMap::new().with_listener(|(), _| ());
            map.get_or_insert_with((), || slotted(()));
            hold(&LATE, ());
            work(holders, &theirs);
        };
        thread::spawn(run).join().unwrap();
        log.take()
    })
}

#[test]
fn entry_is_reported_once_whether_its_map_or_its_object_goes_first() {
    let orders = events_in_either_order(|[for_maps, for_object], log| {
        let object = slotted(());
        hold(for_maps, WeakValueMap::from([(1, &object)]).with_listener(logging(log)));
        hold(for_maps, WeakKeyMap::from([(&object, 1)]).with_listener(logging(log)));
        hold(for_object, object);
    });
    let (died, removed) = (vec![(1, Died); 2], vec![(1, Removed); 2]);
    assert!(orders.contains(&died) && orders.contains(&removed), "{orders:?}");
}

#[test]
fn handler_is_dropped_once_whether_its_signal_or_its_receiver_goes_first() {
    let orders = events_in_either_order(|[for_signal, for_receiver], log| {
        let (signal, receiver, capture) = (Signal::new(), slotted(()), log.on_drop("handler"));
        signal.subscribe(&receiver, move |_, ()| _ = &capture);
        hold(for_signal, signal);
        hold(for_receiver, receiver);
    });
    assert_eq!(orders, [["handler"]; 2]);
}

#[test]
fn destructor_may_make_fill_and_empty_collections() {
    let orders = events_in_either_order(|[holder, _], log| {
        let log = log.clone();
        let destructor = on_drop(move || {
            let (map, set, signal) = (WeakValueMap::new(), WeakSet::new(), Signal::new());
            let object = map.get_or_insert_with(1, || map.get_or_insert_with(2, || slotted(0)));
            set.insert(&object);
            signal.subscribe(&object, |_, ()| ());
            log.push([map.iter().count(), set.len(), signal.emit(&()), weakref_count(&object)]);
            drop(object);
            log.push([map.len(), set.len(), signal.len(), signal.emit(&())]);
        });
        hold(holder, destructor);
    });
    assert_eq!(orders, [[[2, 1, 1, 4], [0; 4]]; 2]);
}

#[test]
fn long_chain_of_entries_dies_whole_in_a_destructor() {
    const LINKS: usize = 20_000;
    let orders = events_in_either_order(|[holder, _], log| {
        let (map, released, log) = (WeakKeyMap::new(), Counter::new(), log.clone());
        let head = (1..=scaled(LINKS)).fold(slotted(0), |next, number| {
            let link = slotted(number);
            map.insert(&link, (next, released.on_drop()));
            link
        });
        let destructor = on_drop(move || {
            drop(head);
            log.push((released.get(), map.len()));
        });
        hold(holder, destructor);
    });
    assert_eq!(orders, [[(scaled(LINKS), 0)]; 2]);
}
