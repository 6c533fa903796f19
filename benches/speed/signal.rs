//! `Signal`, beside the list of observers that people write by hand.

use std::hint::black_box;
use std::sync::{Arc, Weak};

use parking_lot::RwLock;
use weakref_benches::caches::object;
use weakref_collections::Signal;

use crate::row::{Contender, Row, contender};
use crate::work::repeat;

type Handler = Box<dyn Fn(&u64, &u64) + Send + Sync>;

/// It calls the handlers under its lock, so none may subscribe, and it never removes the dead.
struct Observers(RwLock<Vec<(Weak<u64>, Handler)>>);

impl Observers {
    fn emit(&self, event: &u64) -> usize {
        let observers = self.0.read();
        let call = |(receiver, handler): &(Weak<u64>, Handler)| {
            receiver.upgrade().map(|receiver| handler(&receiver, event))
        };
        observers.iter().filter_map(call).count()
    }
}

fn handle(payload: &u64, event: &u64) {
    black_box(payload + event);
}

fn ours(subscribers: u64) -> Contender {
    let (signal, receivers) = (Signal::new(), Vec::from_iter((0..subscribers).map(object)));
    for receiver in &receivers {
        signal.subscribe(receiver, |receiver, event| handle(&receiver.0, event));
    }
    contender("weakref", repeat(move || assert_eq!(black_box(&signal).emit(&1), receivers.len())))
}

fn by_hand(subscribers: u64) -> Contender {
    let receivers = Vec::from_iter((0..subscribers).map(Arc::new));
    let observer = |receiver| (Arc::downgrade(receiver), Box::new(handle) as Handler);
    let list = Observers(RwLock::new(receivers.iter().map(observer).collect()));
    contender("locked Vec", repeat(move || assert_eq!(black_box(&list).emit(&1), receivers.len())))
}

pub fn rows() -> Vec<Row> {
    let row = |count| {
        Row::new(format!("Emit to {count}"), move || vec![ours(count), by_hand(count)])
            .visiting(count)
    };
    vec![row(1), row(100)]
}
