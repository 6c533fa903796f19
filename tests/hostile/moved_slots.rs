//! Slots that are swapped, replaced or moved while they are in use.

use std::mem;
use std::sync::Arc;

use weakref_core::{Ref, Slot, Weakrefable, weakref_count};

use crate::support::{Counter, race};
use crate::{Observers, ROUNDS, notices, register};

#[derive(Weakrefable)]
struct Object {
    number: u32,
    __weakref__: Slot,
}

fn object(number: u32) -> Arc<Object> {
    Arc::new(Object { number, __weakref__: Slot::new() })
}

/// An object that has left its `Arc`, which is the only way to `&mut` of a slot in use.
fn observed(number: u32) -> (Object, Observers<Object>) {
    let object = object(number);
    let observers = Observers::of(&object);
    (Arc::into_inner(object).unwrap(), observers)
}

#[test]
fn registrations_follow_swapped_slots() {
    let ((mut left, of_left), (mut right, of_right)) = (observed(1), observed(2));
    mem::swap(&mut left.__weakref__, &mut right.__weakref__);
    let (left, right) = (Arc::new(left), Arc::new(right));
    of_left.assert_unreachable();
    drop(left);
    of_right.assert_told();
    of_left.assert_untold();
    drop(right);
    of_left.assert_told();
}

#[test]
fn a_replaced_slot_gives_notice_when_it_drops() {
    let (mut value, observers) = observed(1);
    let slot = mem::take(&mut value.__weakref__);
    drop(value);
    observers.assert_untold();
    drop(slot);
    observers.assert_told();
}

#[test]
fn a_transplanted_slot_does_not_share_its_old_objects_ref() {
    let donor = object(1);
    let old = Ref::new(&donor);
    let slot = Arc::into_inner(donor).unwrap().__weakref__;
    let host = Arc::new(Object { number: 2, __weakref__: slot });
    assert_eq!(Ref::new(&host).upgrade().unwrap().number, 2);
    assert!(old.upgrade().is_none());
}

#[test]
fn a_slot_may_move_while_another_thread_cancels_its_refs() {
    let (donor, calls) = (object(1), Counter::new());
    let refs: Vec<_> = (0..ROUNDS).map(|_| Ref::with_callback(&donor, calls.callback())).collect();
    let slot = Box::new(Arc::into_inner(donor).unwrap().__weakref__);
    let move_house = |mut old: Box<Slot>, _| Box::new(mem::take(&mut *old));
    let (slot, ()) = race(|| (0..ROUNDS).fold(slot, move_house), || drop(refs));
    let host = Arc::new(Object { number: 2, __weakref__: *slot });
    assert_eq!(weakref_count(&host), 0);
    drop(host);
    assert_eq!(calls.get(), 0);
}

#[test]
fn a_registration_is_withdrawn_only_from_the_slot_that_has_it_now() {
    let ((watched, heard), mut first, mut second) = (notices(), Slot::new(), Slot::new());
    register(&watched, &first, 1);
    register(&watched, &second, 2);
    mem::swap(&mut first, &mut second);
    watched.write(|_, registrar| {
        assert!(!registrar.unregister(&first, 1));
        assert!(registrar.unregister(&second, 1));
        assert!(!registrar.unregister(&second, 1));
    });
    drop((first, second));
    assert_eq!(heard.take(), [2]);
}
