//! `clear_weakrefs` and `clear_weakrefs_without_callbacks`.

use super::roster::Roster;
use crate::api::{
    Ref, clear_weakrefs, clear_weakrefs_without_callbacks, dropped, finalize, new, weakref_count,
};
use crate::support::{Counter, Log};
use crate::{Strong, slotted};

opted_in! {
    struct Clearing {
        clear: fn(&mut Self),
        log: Log,
    }
}

impl Drop for Clearing {
    fn drop(&mut self) {
        (self.clear)(self);
        self.log.push("own work");
    }
}

fn clearing(clear: fn(&mut Clearing), log: &Log) -> Strong<Clearing> {
    new!(Clearing { clear, log: log.clone() })
}

#[test]
fn clearing_in_drop_brings_the_death_forward_and_does_not_repeat_it() {
    let (log, roster) = (Log::new(), Roster::new());
    let object = clearing(clear_weakrefs, &log);
    roster.add(&object, 1, log.on_drop("entry"));
    finalize(&object, log.action("finalizer"));
    let _weak = Ref::with_callback(&object, log.callback("callback"));

    drop(object);
    assert_eq!(log.take(), ["entry", "callback", "finalizer", "own work"]);
}

#[test]
fn a_silent_clear_removes_entries_and_drops_callbacks_uncalled() {
    let (log, roster) = (Log::new(), Roster::new());
    let object = clearing(clear_weakrefs_without_callbacks, &log);
    roster.add(&object, 1, log.on_drop("entry"));
    let (capture, call) = (log.on_drop("capture"), log.action("called"));
    let _weak = Ref::with_callback(&object, move |_| {
        call();
        drop(capture);
    });

    drop(object);
    assert_eq!(log.take(), ["entry", "capture", "own work"]);
}

#[test]
fn a_finalizer_survives_a_silent_clear_until_it_is_called() {
    let log = Log::new();
    let object = clearing(clear_weakrefs_without_callbacks, &log);
    let finalizer = finalize(&object, log.action("finalizer"));

    drop(object);
    assert_eq!(log.take(), ["own work"]);
    assert!(finalizer.peek().is_none() && finalizer.detach().is_none());
    assert!(finalizer.is_alive() && finalizer.atexit());
    assert_eq!(finalizer.call(), Some(()));
    assert_eq!(log.take(), ["finalizer"]);
}

#[test]
fn a_silent_clear_still_ends_a_wait_for_the_death() {
    let object = clearing(clear_weakrefs_without_callbacks, &Log::new());
    let waiting = dropped(&object);
    drop(object);
    assert!(waiting.is_dropped());
}

#[test]
fn a_cleared_value_starts_afresh() {
    let (object, calls) = (slotted(()), Counter::new());
    let _old = Ref::with_callback(&object, calls.callback());
    let mut value = Strong::into_inner(object).unwrap();
    clear_weakrefs(&mut value);
    clear_weakrefs(&mut value);
    assert_eq!(calls.get(), 1);

    let object = Strong::new(value);
    assert_eq!(weakref_count(&object), 0);
    let _new = Ref::with_callback(&object, calls.callback());
    drop(object);
    assert_eq!(calls.get(), 2);
}
