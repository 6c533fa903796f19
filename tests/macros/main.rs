//! The macros, on code that compiles. `tests/ui` has the mistakes.

#![forbid(unsafe_code)]
#![warn(clippy::pedantic)]

mod attribute;
mod beside_serde;
mod conditions;
mod debug;
mod derive;
mod inject;
mod lints;
mod local;
mod new;
mod other_derives;
mod position;
mod proxied_futures;
mod proxied_impl;
mod proxied_trait;

use std::sync::{Arc, Mutex, mpsc};

use weakref_core::{Ref, Weakrefable, finalize};

/// Checks that the slot which `object` reports is one that dies with it.
#[track_caller]
fn assert_death_is_reported<T: Weakrefable + ?Sized>(object: Arc<T>) {
    let (sender, deaths) = mpsc::channel();
    let _weak = Ref::with_callback(&object, move |_| sender.send(()).unwrap());
    assert!(deaths.try_recv().is_err());
    drop(object);
    assert_eq!(deaths.try_recv(), Ok(()));
}

/// A field that records its own drop.
#[derive(Default)]
struct Witness(Arc<Mutex<Vec<&'static str>>>);

impl Drop for Witness {
    fn drop(&mut self) {
        self.0.lock().unwrap().push("field");
    }
}

/// The order in which the `"slot"` and the `"field"` of the object from `build` are dropped.
fn drop_order<T: Weakrefable>(build: impl FnOnce(Witness) -> Arc<T>) -> Vec<&'static str> {
    let witness = Witness::default();
    let (log, slot_log) = (witness.0.clone(), witness.0.clone());
    finalize(&build(witness), move || slot_log.lock().unwrap().push("slot"));
    log.lock().unwrap().clone()
}
