//! Where Python subclasses `ref`, Rust uses `KeyedRef`.

use super::{KeyedRef, Object, Ref, Strong, object, weakref_count, weakrefs};
use crate::support::{Counter, Log};

fn listed_refs(target: &Strong<Object>) -> Vec<Ref<Object>> {
    weakrefs(target).iter().map(|listed| listed.downcast_ref().unwrap()).collect()
}

/// `SubclassableWeakrefTestCase.test_subclass_refs_dont_replace_standard_refs`
#[test]
fn keyed_refs_are_never_shared_and_are_listed_after_the_plain_ref() {
    let target = object(1);
    let older = KeyedRef::new(&target, "key");
    let plain = Ref::new(&target);
    let newer = KeyedRef::new(&target, "key");
    assert!(plain.ptr_eq(&Ref::new(&target)));
    assert_eq!(weakref_count(&target), 3);

    let [first, second, third] = listed_refs(&target).try_into().unwrap();
    assert!(first.ptr_eq(&plain) && second.ptr_eq(&newer) && third.ptr_eq(&older));
}

/// `SubclassableWeakrefTestCase.test_subclass_refs_dont_conflate_callbacks`
#[test]
fn keyed_refs_keep_their_own_callbacks() {
    let (target, log) = (object(1), Log::new());
    let older = KeyedRef::with_callback(&target, (), log.callback("older"));
    let newer = KeyedRef::with_callback(&target, (), log.callback("newer"));
    let [first, second] = listed_refs(&target).try_into().unwrap();
    assert!(first.ptr_eq(&newer) && second.ptr_eq(&older) && !newer.ptr_eq(&older));

    drop(target);
    assert_eq!(log.take(), ["newer", "older"]);
}

/// `SubclassableWeakrefTestCase.test_subclass_refs_with_cycle`
#[test]
fn dropping_a_ref_whose_key_is_the_last_owner_fires_no_callback() {
    for ref_count in [1, 2] {
        let (target, calls) = (object(1), Counter::new());
        let witness = Ref::new(&target);
        let refs: Vec<_> = (0..ref_count)
            .map(|_| KeyedRef::with_callback(&target, target.clone(), calls.callback()))
            .collect();
        drop(target);
        assert!(witness.is_alive());

        drop(refs);
        assert!(!witness.is_alive());
        assert_eq!(calls.get(), 0);
    }
}
