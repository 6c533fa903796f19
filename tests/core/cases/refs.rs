//! Sharing, listing, cancelling and hashing.

use std::collections::HashSet;
use std::hash::{Hash, Hasher};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

use super::roster::Roster;
use crate::api::{
    AnyRef, KeyedRef, Proxy, Ref, RefKind, ReferenceError, Slotted, Weakrefable, dropped, finalize,
    new, weakref_count, weakrefs,
};
use crate::support::{Counter, Log, hash_of, within_time_limit};
use crate::{Strong, slotted};

#[test]
fn each_type_that_an_object_is_seen_as_has_its_own_shared_ref_and_proxy() {
    let concrete = slotted(1_u8);
    let erased: Strong<dyn Weakrefable> = concrete.clone();
    let refs = (Ref::new(&concrete), Ref::new(&erased));
    let proxies = (Proxy::new(&concrete), Proxy::new(&erased));

    assert!(refs.0.ptr_eq(&Ref::new(&concrete)) && refs.1.ptr_eq(&Ref::new(&erased)));
    assert!(proxies.0.ptr_eq(&Proxy::new(&concrete)) && proxies.1.ptr_eq(&Proxy::new(&erased)));
    assert_eq!((weakref_count(&concrete), weakref_count(&erased)), (4, 4));
}

#[test]
fn the_listing_gives_shared_ones_then_the_newest_then_entries() {
    let (object, roster) = (slotted(()), Roster::new());
    roster.add(&object, 1, Counter::new().on_drop());
    let _calling = Proxy::with_callback(&object, |_| ());
    let proxy = Proxy::new(&object);
    finalize(&object, || ());
    let _shared = Ref::new(&object);
    let _waiting = dropped(&object);

    let listed = weakrefs(&object);
    let kinds: Vec<_> = listed.iter().map(AnyRef::kind).collect();
    use RefKind::{Dropped, Entry, Finalizer};
    assert_eq!(kinds, [RefKind::Ref, RefKind::Proxy, Dropped, Finalizer, RefKind::Proxy, Entry]);
    assert_eq!(weakref_count(&object), listed.len());
    assert!(listed[1].downcast_proxy().unwrap().ptr_eq(&proxy));
}

#[test]
fn a_downcast_needs_the_right_kind_and_type() {
    let object = slotted(1_u8);
    let _held = (Ref::new(&object), Proxy::new(&object), finalize(&object, || ()));
    let casts: Vec<_> = weakrefs(&object)
        .iter()
        .map(|listed| {
            assert!(listed.downcast_ref::<Slotted<i8>>().is_none());
            assert!(listed.downcast_proxy::<dyn Weakrefable>().is_none());
            let as_proxy = listed.downcast_proxy::<Slotted<u8>>();
            (listed.downcast_ref::<Slotted<u8>>().is_some(), as_proxy.is_some())
        })
        .collect();
    assert_eq!(casts, [(true, false), (false, true), (false, false)]);
}

#[test]
fn any_clone_keeps_the_callback_even_one_from_the_listing() {
    let (object, log) = (slotted(()), Log::new());
    let refs = ["listed", "cloned"].map(|name| Ref::with_callback(&object, log.callback(name)));
    let _kept = (weakrefs(&object).pop(), refs[1].clone());
    drop(refs);
    assert_eq!(weakref_count(&object), 2);

    drop(object);
    assert_eq!(log.take(), ["cloned", "listed"]);
}

#[test]
fn dropping_the_last_clone_cancels_the_callback_and_frees_it_at_once() {
    for siblings in [0, 3] {
        let (object, log) = (slotted(()), Log::new());
        let _others: Vec<_> = (0..siblings).map(|_| Ref::with_callback(&object, |_| ())).collect();
        let (capture, call) = (log.on_drop("freed"), log.action("called"));
        drop(Ref::with_callback(&object, move |_| {
            call();
            drop(capture);
        }));
        assert_eq!(log.take(), ["freed"]);
        assert_eq!((weakref_count(&object), weakrefs(&object).len()), (siblings, siblings));

        drop(object);
        assert!(log.take().is_empty());
    }
}

#[test]
fn cancelling_a_callback_that_is_the_last_owner_kills_the_object() {
    within_time_limit(|| {
        let (object, log) = (slotted(()), Log::new());
        finalize(&object, log.action("died"));
        let (owner, call) = (Strong::clone(&object), log.action("called"));
        let weak = Ref::with_callback(&object, move |_| {
            call();
            drop(owner);
        });

        drop(object);
        assert!(log.take().is_empty());
        drop(weak);
        assert_eq!(log.take(), ["died"]);
    });
}

#[test]
fn a_live_ref_to_an_object_unequal_to_itself_is_unequal_to_itself() {
    let object = slotted(f64::NAN);
    let weak = Ref::new(&object);
    assert_ne!(weak, weak.clone());
    drop(object);
    assert_eq!(weak, weak.clone());
}

#[test]
fn the_first_hash_survives_a_change_to_the_object() {
    opted_in! {
        struct Mutable(AtomicU32);
    }

    impl Hash for Mutable {
        fn hash<H: Hasher>(&self, state: &mut H) {
            self.0.load(SeqCst).hash(state);
        }
    }

    let object = new!(Mutable(AtomicU32::new(1)));
    let weak = Ref::new(&object);
    let before = weak.try_hash();
    object.0.store(2, SeqCst);
    assert_eq!(weak.clone().try_hash(), before);
    assert_ne!(Ref::with_callback(&object, |_| ()).try_hash(), before);
}

#[test]
fn refs_first_hashed_after_the_death_can_still_be_keys() {
    let object = slotted(1);
    let refs = [(); 2].map(|()| Ref::with_callback(&object, |_| ()));
    drop(object);

    let mut set = HashSet::from(refs.clone());
    assert_eq!(refs[0].try_hash(), Err(ReferenceError));
    assert_eq!(refs.map(|weak| set.remove(&weak)), [true, true]);
}

#[test]
fn a_keyed_ref_compares_and_hashes_as_a_plain_one() {
    let [one, twin, two] = [1, 1, 2].map(slotted);
    let keyed = KeyedRef::new(&one, "a");
    assert_eq!(keyed, KeyedRef::new(&twin, "b"));
    assert_ne!(keyed, KeyedRef::new(&two, "a"));
    assert_eq!(*keyed, Ref::new(&twin));
    assert_eq!(hash_of(&keyed), hash_of(&Ref::new(&twin)));
    assert!(!keyed.has_callback());
}

#[test]
fn a_keyed_refs_callback_gets_that_ref_and_the_key_lasts_as_long_as_it_does() {
    let (object, log, freed) = (slotted(()), Strong::new(Mutex::new(Vec::new())), Counter::new());
    let keyed = KeyedRef::with_callback(&object, (7, freed.on_drop()), {
        let log = log.clone();
        move |this| log.lock().unwrap().push(this.clone())
    });

    drop(object);
    let given = log.lock().unwrap().pop().unwrap();
    assert!(given.ptr_eq(&keyed));
    assert_eq!(format!("{given:?}"), "KeyedRef(Ref(dead), (7, OnDrop))");
    drop(keyed);
    assert_eq!((given.key().0, freed.get()), (7, 0));
    drop(given);
    assert_eq!(freed.get(), 1);
}

#[test]
fn cancelling_some_refs_leaves_the_others_in_order_and_the_shared_one_shared() {
    let (object, log) = (slotted(()), Log::new());
    let mut refs =
        Vec::from_iter((0..40).map(|n| (n, Ref::with_callback(&object, log.callback(n)))));
    let shared = Ref::new(&object);
    refs.retain(|(n, _)| n % 7 == 3);
    assert!(shared.ptr_eq(&Ref::new(&object)));

    drop(object);
    assert_eq!(log.take(), [38, 31, 24, 17, 10, 3]);
}
