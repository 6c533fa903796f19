use std::any::type_name;
use std::collections::HashSet;
use std::sync::{OnceLock, mpsc};

use super::{
    Object, Proxy, Ref, RefKind, ReferenceError, Slot, Strong, Weak, Weakrefable, object,
    weakref_count, weakrefs,
};
use crate::support::{Counter, Log, hash_of, panic_message, unraisable_during};

/// `ReferencesTestCase.test_basic_ref`
#[test]
fn a_ref_gives_back_its_object_without_owning_it() {
    let target = object(1);
    let weak = Ref::new(&target);
    assert_eq!(Strong::strong_count(&target), 1);
    assert!(Strong::ptr_eq(&weak.upgrade().unwrap(), &target));

    drop(target);
    assert_eq!(weak.upgrade(), None);
}

/// `ReferencesTestCase.test_ref_repr`, `ReferencesTestCase.test_basic_ref`
#[test]
fn debug_shows_type_and_address_until_the_death() {
    let target = object(1);
    let weak = Ref::new(&target);
    assert_eq!(format!("{weak:?}"), format!("Ref({} at {target:p})", type_name::<Object>()));

    drop(target);
    assert_eq!(format!("{weak:?}"), "Ref(dead)");
}

/// `ReferencesTestCase.test_basic_callback`
#[test]
fn the_last_owner_going_fires_the_callback_with_the_dead_ref() {
    let (target, (sender, calls)) = (object(1), mpsc::channel());
    let second_owner = Strong::clone(&target);
    let weak = Ref::with_callback(&target, move |this| {
        sender.send((this.clone(), this.is_alive())).unwrap()
    });

    drop(target);
    assert!(calls.try_recv().is_err());
    drop(second_owner);
    let [(given, was_alive)] = Vec::from_iter(calls.try_iter()).try_into().unwrap();
    assert!(given.ptr_eq(&weak) && !was_alive);
}

/// `ReferencesTestCase.test_multiple_callbacks`
#[test]
fn every_ref_dies_and_fires_its_own_callback() {
    let (target, log) = (object(1), Log::new());
    let refs = ["older", "newer"].map(|name| Ref::with_callback(&target, log.callback(name)));

    drop(target);
    assert_eq!(refs.map(|weak| weak.upgrade()), [None, None]);
    assert_eq!(log.take(), ["newer", "older"]);
}

/// `ReferencesTestCase.test_multiple_selfref_callbacks`
#[test]
fn a_callback_finds_its_sibling_refs_dead() {
    let (target, log) = (object(1), Log::new());
    let siblings = Strong::new(OnceLock::<[Ref<Object>; 2]>::new());
    let refs = [0, 1].map(|own| {
        let (siblings, log) = (Strong::clone(&siblings), log.clone());
        Ref::with_callback(&target, move |_| {
            log.push(siblings.get().unwrap()[1 - own].upgrade().is_none())
        })
    });
    siblings.set(refs).unwrap();

    drop(target);
    assert_eq!(log.take(), [true, true]);
}

/// `ReferencesTestCase.test_callback_attribute`
#[test]
fn a_ref_tells_whether_it_has_a_callback() {
    let target = object(1);
    assert!(Ref::with_callback(&target, |_| ()).has_callback());
    assert!(!Ref::new(&target).has_callback());
}

/// `ReferencesTestCase.test_callback_attribute_after_deletion`
#[test]
fn a_dead_ref_has_no_callback() {
    let (target, log) = (object(1), Log::new());
    let older = Ref::with_callback(&target, |_| ());
    let newer = Ref::with_callback(&target, {
        let (older, log) = (older.clone(), log.clone());
        move |this| log.push((this.has_callback(), older.has_callback()))
    });

    drop(target);
    assert_eq!(log.take(), [(false, false)]);
    assert!(!newer.has_callback() && !older.has_callback());
}

/// `ReferencesTestCase.test_callbacks_protected`
#[test]
fn a_callback_during_unwinding_leaves_the_panic_in_flight_alone() {
    let (target, calls) = (object(1), Counter::new());
    let _quiet = Ref::with_callback(&target, calls.callback());
    let _failing = Ref::with_callback(&target, |_| panic!("from the callback"));

    let swallowed = unraisable_during(|| {
        let in_flight = panic_message(move || {
            let _owner = target;
            panic!("in flight");
        });
        assert_eq!(in_flight, "in flight");
    });
    assert_eq!(swallowed, ["from the callback"]);
    assert_eq!(calls.get(), 1);
}

/// `ReferencesTestCase.test_shared_ref_without_callback`
#[test]
fn only_refs_without_a_callback_are_shared() {
    let target = object(1);
    let calling = [(); 2].map(|()| Ref::with_callback(&target, |_| ()));
    let plain = Ref::new(&target);
    assert!(plain.ptr_eq(&Ref::new(&target)) && plain.ptr_eq(&Ref::from(&target)));
    assert!(!plain.ptr_eq(&calling[0]) && !calling[0].ptr_eq(&calling[1]));
}

/// `ReferencesTestCase.test_ref_reuse`
#[test]
fn the_plain_ref_is_shared_across_the_making_of_a_proxy() {
    let target = object(1);
    let first = Ref::new(&target);
    let proxy = Proxy::new(&target);
    assert!(first.ptr_eq(&Ref::new(&target)));
    assert_eq!(weakref_count(&target), 2);

    drop(proxy);
    assert!(first.ptr_eq(&Ref::new(&target)));
    assert_eq!(weakref_count(&target), 1);
}

/// `ReferencesTestCase.test_getweakrefcount`
#[test]
fn the_count_follows_refs_and_proxies_up_and_down() {
    let target = object(1);
    assert_eq!(weakref_count(&target), 0);
    let mut refs = vec![Ref::new(&target), Ref::with_callback(&target, |_| ())];
    assert_eq!(weakref_count(&target), 2);
    let mut proxies = vec![Proxy::new(&target), Proxy::with_callback(&target, |_| ())];
    assert_eq!(weakref_count(&target), 4);

    for remaining in [2, 0] {
        drop((refs.remove(0), proxies.pop()));
        assert_eq!(weakref_count(&target), remaining);
    }
}

/// `ReferencesTestCase.test_getweakrefs`
#[test]
fn the_listing_has_only_the_refs_that_still_exist() {
    for dropped in [0, 1] {
        let target = object(1);
        let mut refs = Vec::from([(); 2].map(|()| Ref::with_callback(&target, |_| ())));
        refs.remove(dropped);

        let [listed] = weakrefs(&target).try_into().unwrap();
        assert_eq!(listed.kind(), RefKind::Ref);
        assert!(listed.downcast_ref().unwrap().ptr_eq(&refs[0]));

        drop((listed, refs));
        assert!(weakrefs(&target).is_empty());
    }
}

/// `ReferencesTestCase.test_equality`
#[test]
fn live_refs_compare_as_their_objects_and_dead_ones_by_identity() {
    let [one, twin, two] = [1, 1, 2].map(object);
    let [to_one, to_twin, to_two] = [&one, &twin, &two].map(Ref::new);
    let calling = Ref::with_callback(&one, |_| ());
    assert_eq!(to_one, to_twin);
    assert_eq!(to_one, calling);
    assert_ne!(to_one, to_two);

    drop(one);
    assert_ne!(to_one, to_twin);
    assert_ne!(to_twin, to_one);
    assert_ne!(to_one, calling);
    assert_eq!(to_one, to_one.clone());

    drop(twin);
    assert_ne!(to_one, to_twin);
}

/// `ReferencesTestCase.test_hashing`
#[test]
fn a_hash_outlives_the_object_only_if_it_was_taken_in_time() {
    let [one, twin, two] = [1, 1, 2].map(object);
    let (early, late) = (Ref::new(&one), Ref::with_callback(&one, |_| ()));
    let hash = early.try_hash().unwrap();
    assert_eq!(Ref::new(&twin).try_hash(), Ok(hash));
    assert_eq!(hash_of(&Ref::new(&twin)), hash_of(&early));
    assert_ne!(Ref::new(&two).try_hash(), Ok(hash));
    let set = HashSet::from([early.clone()]);

    drop(one);
    assert_eq!(early.try_hash(), Ok(hash));
    assert!(set.contains(&early));
    assert_eq!(late.try_hash(), Err(ReferenceError));
}

/// `ReferencesTestCase.test_ref_created_during_del`
///
/// A ref is made from an `Arc`, and a destructor has no way to get one. It can still clone a ref
/// or register a finalizer.
#[test]
fn a_ref_taken_in_the_destructor_is_dead() {
    struct SelfAware {
        slot: Slot,
        standard: Weak<Self>,
        own: OnceLock<Ref<Self>>,
        taken: mpsc::Sender<Ref<Self>>,
        finalized: Counter,
    }

    impl Weakrefable for SelfAware {
        fn weakref_slot(&self) -> &Slot {
            &self.slot
        }
    }

    impl Drop for SelfAware {
        fn drop(&mut self) {
            assert!(self.standard.upgrade().is_none());
            self.taken.send(self.own.get().unwrap().clone()).unwrap();
            self.slot.finalize(self.finalized.action());
        }
    }

    let ((sender, taken), finalized) = (mpsc::channel(), Counter::new());
    let target = Strong::new_cyclic(|standard| SelfAware {
        slot: Slot::new(),
        standard: standard.clone(),
        own: OnceLock::new(),
        taken: sender,
        finalized: finalized.clone(),
    });
    target.own.set(Ref::new(&target)).unwrap();

    drop(target);
    assert!(taken.try_recv().unwrap().upgrade().is_none());
    assert_eq!(finalized.get(), 1);
}
