//! `Weakrefable` impls that return the wrong slot, or none.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use weakref_collections::{SoftCache, WeakKeyValueMap, WeakValueMap};
use weakref_core::{
    Proxy, Ref, Slot, Slotted, Weakrefable, clear_weakrefs, finalize, weakref_count, weakrefs,
};

use crate::support::{Counter, panic_message, race, unraisable_during};
use crate::{Observers, ROUNDS, slotted};

/// Passes another object's slot off as its own.
struct Borrower(Arc<Slotted<()>>, u32);

impl Weakrefable for Borrower {
    fn weakref_slot(&self) -> &Slot {
        self.0.weakref_slot()
    }
}

#[test]
fn a_slot_that_outlives_its_object_gives_late_notice_and_no_access() {
    let lender = slotted(());
    let object = Arc::new(Borrower(lender.clone(), 1));
    let observers = Observers::of(&object);
    drop(object);
    observers.assert_unreachable();
    observers.assert_untold();
    drop(lender);
    observers.assert_told();
}

#[test]
fn objects_that_share_a_slot_never_get_each_others_refs() {
    let lender = slotted(());
    let [first, second] = [1, 2].map(|number| Arc::new(Borrower(lender.clone(), number)));
    let refs = [&first, &second, &first].map(Ref::new);
    assert_eq!(refs.each_ref().map(|weak| weak.upgrade().unwrap().1), [1, 2, 1]);
    assert!(Arc::ptr_eq(&Ref::new(&lender).upgrade().unwrap(), &lender));
    let listed = weakrefs(&lender);
    assert_eq!(listed.len(), 3);
    assert!(listed.iter().all(|any| any.downcast_ref::<Slotted<()>>().is_none()));
}

#[test]
fn a_shared_slot_may_be_cleared_while_its_owner_lives() {
    let lender = slotted(());
    let observers = Observers::of(&lender);
    clear_weakrefs(&mut Borrower(lender.clone(), 0));
    observers.assert_told();
    assert!(observers.weak.upgrade().is_some());
    assert_eq!(weakref_count(&lender), 0);
}

#[test]
fn a_shared_slot_may_be_cleared_while_another_thread_registers_and_cancels() {
    let lender = slotted(());
    let (map, kept_calls, captures) = (WeakValueMap::new(), Counter::new(), Counter::new());
    let clear = || clear_weakrefs(&mut Borrower(lender.clone(), 0));
    let register = |round| {
        let capture = captures.on_drop();
        let _cancelled = Ref::with_callback(&lender, move |_| drop(capture));
        map.insert(round, &lender);
        map.remove(&(round / 2));
        (Proxy::new(&lender), Ref::with_callback(&lender, kept_calls.callback()))
    };
    let (_kept, ()) = race(
        || (0..ROUNDS).map(register).collect::<Vec<_>>(),
        || (0..ROUNDS).for_each(|_| clear()),
    );
    clear();
    assert_eq!((kept_calls.get(), captures.get(), map.len()), (ROUNDS, ROUNDS, 0));
}

#[test]
fn a_static_slot_outlives_objects_and_collections() {
    static SLOT: Slot = Slot::new();

    struct Immortal;

    impl Weakrefable for Immortal {
        fn weakref_slot(&self) -> &Slot {
            &SLOT
        }
    }

    let calls = Counter::new();
    for _ in 0..3 {
        let (map, object) = (WeakValueMap::new(), Arc::new(Immortal));
        map.insert(0, &object);
        finalize(&object, calls.action());
        drop(object);
        assert!(map.get(&0).is_none());
    }
    // This one may be given the ids of those that have gone.
    let (bystander, value) = (WeakValueMap::new(), slotted(()));
    bystander.insert(0, &value);
    clear_weakrefs(&mut Immortal);
    assert_eq!((calls.get(), bystander.len()), (3, 1));
}

/// Gives each of its slots in turn.
#[derive(Default)]
struct Fickle {
    slots: [Slot; 3],
    calls: AtomicUsize,
}

impl Weakrefable for Fickle {
    fn weakref_slot(&self) -> &Slot {
        &self.slots[self.calls.fetch_add(1, SeqCst) % self.slots.len()]
    }
}

#[test]
fn a_different_slot_each_call_still_gives_each_notice_once() {
    let object = Arc::<Fickle>::default();
    let observers = Observers::of(&object);
    for _ in 0..4 {
        observers.map.insert(0, &object);
        observers.map.remove(&1);
        observers.map.get_or_insert_with(1, || object.clone());
    }
    observers.assert_untold();
    drop(object);
    observers.assert_told();
}

#[test]
fn registrations_that_cannot_be_found_again_outlive_their_collection() {
    let (object, map) = (Arc::<Fickle>::default(), WeakValueMap::new());
    map.extend((0..10).map(|key| (key, &object)));
    drop(map);
    assert!((0..3).all(|_| weakref_count(&object) == 0));
    let successor = Observers::of(&object);
    drop(object);
    successor.assert_told();
}

/// Panics when it is asked for its slot, once armed.
#[derive(Default)]
struct Touchy {
    slot: Slot,
    is_armed: AtomicBool,
}

impl Weakrefable for Touchy {
    fn weakref_slot(&self) -> &Slot {
        assert!(!self.is_armed.load(SeqCst), "no slot today");
        &self.slot
    }
}

#[test]
fn a_panic_in_weakref_slot_leaves_earlier_registrations_whole() {
    let object = Arc::<Touchy>::default();
    let observers = Observers::of(&object);
    let (map, other) = (&observers.map, Arc::<Touchy>::default());
    object.is_armed.store(true, SeqCst);
    let messages = [
        panic_message(|| Ref::new(&object)),
        panic_message(|| Ref::with_callback(&object, |_| ())),
        panic_message(|| finalize(&object, || ())),
        panic_message(|| map.insert(2, &object)),
        panic_message(|| map.insert(0, &other)),
        panic_message(|| map.get_or_insert_with(2, || object.clone())),
        panic_message(|| map.remove(&0)),
        panic_message(|| map.clear()),
    ];
    assert_eq!(messages, ["no slot today"; 8]);
    observers.assert_untold();
    drop(map.get_or_insert_with(2, Arc::default));
    drop(object);
    observers.assert_told();
}

#[test]
fn a_panic_in_weakref_slot_while_a_collection_drops_leaves_the_object_usable() {
    let object = Arc::<Touchy>::default();
    let Observers { weak: _weak, map, calls } = Observers::of(&object);
    object.is_armed.store(true, SeqCst);
    assert_eq!(panic_message(|| drop(map)), "no slot today");
    drop(object);
    assert_eq!(calls.get(), 2);
}

#[test]
fn a_panic_in_weakref_slot_during_a_notice_is_unraisable() {
    let (map, key, value) = (WeakKeyValueMap::new(), slotted(0), Arc::<Touchy>::default());
    map.insert(&key, &value);
    value.is_armed.store(true, SeqCst);
    assert_eq!(unraisable_during(|| drop(key)), ["no slot today"]);
    drop(value);
    assert_eq!(map.len(), 0);
}

#[test]
fn a_panic_in_weakref_slot_half_way_through_a_clear_leaves_no_value_held_without_an_entry() {
    for armed in 0..3 {
        let (cache, objects) = (SoftCache::new(3), [(); 3].map(|()| Arc::<Touchy>::default()));
        cache.extend(objects.iter().enumerate());
        // Only an entry that is not held asks for its slot.
        cache.release(&armed);
        objects[armed].is_armed.store(true, SeqCst);
        assert_eq!(panic_message(|| cache.clear()), "no slot today");
        objects[armed].is_armed.store(false, SeqCst);
        cache.clear();
        assert_eq!((objects.each_ref().map(Arc::strong_count), cache.weight()), ([1; 3], 0));
    }
}
