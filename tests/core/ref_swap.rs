use std::sync::Arc;

use weakref_core::{Ref, RefSwap, Slotted, weakref_count};

use crate::slotted;
use crate::support::race;

#[test]
fn it_points_at_one_object_at_a_time_and_owns_none() {
    let [first, second] = [1, 2].map(slotted);
    let pointer = RefSwap::default();
    assert_eq!((pointer.upgrade(), pointer.swap(&first)), (None, None));
    assert_eq!((Arc::strong_count(&first), weakref_count(&first)), (1, 1));

    assert_eq!(pointer.swap(&second), Some(first.clone()));
    assert_eq!((pointer.upgrade(), weakref_count(&first)), (Some(second.clone()), 0));
    assert_eq!(pointer.take(), Some(second.clone()));
    assert_eq!((pointer.upgrade(), weakref_count(&second)), (None, 0));
}

#[test]
fn a_dead_object_counts_as_none() {
    let pointer = RefSwap::new(&slotted(1));
    assert_eq!(format!("{pointer:?}"), "RefSwap(dead)");
    assert_eq!(pointer.upgrade(), None);
    assert_eq!(pointer.swap(&slotted(2)), None);
    assert_eq!(pointer.take(), None);
    assert_eq!(format!("{pointer:?}"), "RefSwap(empty)");
}

#[test]
fn it_holds_the_shared_ref() {
    let object = slotted(1);
    let _held = (Ref::new(&object), RefSwap::new(&object), RefSwap::new(&object));
    assert_eq!(weakref_count(&object), 1);
}

#[test]
fn a_clone_is_reassigned_separately() {
    let [first, second] = [1, 2].map(slotted);
    let original = RefSwap::new(&first);
    let clone = original.clone();
    original.store(&second);
    assert_eq!((original.upgrade(), clone.upgrade()), (Some(second), Some(first)));
}

#[test]
fn a_reader_sees_stores_in_their_order() {
    static LATEST: RefSwap<Slotted<usize>> = RefSwap::empty();

    let objects: Vec<_> = (0..if cfg!(miri) { 10 } else { 10_000 }).map(slotted).collect();
    LATEST.store(&objects[0]);
    let (seen, ()) = race(
        || objects.iter().map(|_| **LATEST.upgrade().unwrap()).collect::<Vec<_>>(),
        || objects.iter().for_each(|object| LATEST.store(object)),
    );
    assert!(seen.is_sorted());
    assert_eq!(LATEST.take().as_ref(), objects.last());
}

#[test]
fn get_mut_works_again_once_it_is_gone() {
    let mut object = slotted(1);
    let swap = RefSwap::new(&object);
    assert!(Arc::get_mut(&mut object).is_none());
    drop(swap);
    assert!(Arc::get_mut(&mut object).is_some());
}
