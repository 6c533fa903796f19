//! Finalizers that a silent clear has left with no death to wait for.

use crate::api::{Finalizer, Slotted, clear_weakrefs_without_callbacks, finalize};
use crate::support::Log;
use crate::{Strong, slotted};

type Object = Strong<Slotted<()>>;

fn watched(log: &Log) -> (Object, Finalizer<Slotted<()>>) {
    let (object, capture, call) = (slotted(()), log.on_drop("freed"), log.action("called"));
    let finalizer = finalize(&object, move || {
        call();
        drop(capture);
    });
    (object, finalizer)
}

fn clear(object: Object) {
    clear_weakrefs_without_callbacks(&mut Strong::into_inner(object).unwrap());
}

#[test]
fn one_that_can_never_run_is_freed_by_the_clear() {
    let log = Log::new();
    let (object, finalizer) = watched(&log);
    let _neighbour = crate::api::Ref::new(&object);
    finalizer.set_atexit(false);
    drop(finalizer);
    assert!(log.take().is_empty());
    clear(object);
    assert_eq!(log.take(), ["freed"]);
}

#[test]
fn one_with_atexit_off_is_freed_with_its_last_handle() {
    for is_off_first in [true, false] {
        let log = Log::new();
        let (object, finalizer) = watched(&log);
        finalizer.set_atexit(!is_off_first);
        clear(object);
        finalizer.set_atexit(false);
        assert!(finalizer.is_alive() && log.take().is_empty());
        drop(finalizer);
        assert_eq!(log.take(), ["freed"]);
    }
}

#[test]
fn one_with_atexit_off_can_still_be_called() {
    let log = Log::new();
    let (object, finalizer) = watched(&log);
    finalizer.set_atexit(false);
    clear(object);
    assert_eq!((finalizer.call(), log.take()), (Some(()), vec!["called", "freed"]));
}
