//! Values whose destructors never run.

use std::future::pending;
use std::sync::atomic::AtomicPtr;
use std::sync::{Arc, Mutex};

use weakref_collections::WeakValueMap;
use weakref_core::{Ref, Slot, Slotted};

use crate::support::{Counter, poll_once};
use crate::{Observers, notices, register, slotted};

/// Does what `mem::forget` does, but leaves a pointer for leak checkers to find.
fn forget<T>(value: T) {
    static FORGOTTEN: Mutex<Vec<AtomicPtr<()>>> = Mutex::new(Vec::new());
    FORGOTTEN.lock().unwrap().push(AtomicPtr::new(Box::into_raw(Box::new(value)).cast()));
}

#[test]
fn a_forgotten_refs_callback_runs_once() {
    let (object, calls) = (slotted(()), Counter::new());
    forget(Ref::with_callback(&object, calls.callback()));
    drop(object);
    assert_eq!(calls.get(), 1);
}

#[test]
fn a_forgotten_value_whose_memory_is_freed_is_never_reached() {
    let object = slotted(());
    let observers = Observers::of(&object);
    forget(Arc::into_inner(object));
    observers.assert_unreachable();
    observers.assert_untold();
    observers.map.clear();
    assert_eq!(observers.map.len(), 0);
}

#[test]
fn a_forgotten_watched_goes_on_hearing() {
    let ((watched, heard), slot) = (notices(), Slot::new());
    register(&watched, &slot, 1);
    let home = Box::new(watched);
    forget(*home);
    drop(slot);
    assert_eq!(heard.take(), [1]);
}

#[test]
fn a_forgotten_load_lets_its_map_be_used_and_dropped() {
    let map = WeakValueMap::<u8, Slotted<()>>::new();
    let mut load = Box::pin(map.get_or_insert_async(0, pending()));
    assert!(poll_once(load.as_mut()).is_pending());
    forget(load);
    let value = slotted(());
    map.insert(0, &value);
    assert!(Arc::ptr_eq(&map.get_or_insert_with(0, || unreachable!()), &value));
    drop(map);
    assert_eq!(weakref_core::weakref_count(&value), 0);
}
