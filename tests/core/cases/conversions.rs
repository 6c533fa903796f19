//! `Default`, and the conversions between refs, proxies and the standard `Weak`.

use std::collections::HashSet;
use std::fmt::Debug;

use crate::api::{Proxy, Ref, ReferenceError, Slotted, new, weakref_count};
use crate::support::{Counter, hash_of};
use crate::{Strong, Weak, slotted};

type Number = Slotted<u32>;

#[test]
fn a_default_ref_is_dead_and_equals_only_its_clones() {
    let [unset, other] = [(); 2].map(|()| Ref::<Number>::default());
    assert!(unset.upgrade().is_none() && !unset.is_alive() && !unset.has_callback());
    assert_eq!(unset.try_hash(), Err(ReferenceError));
    assert_eq!(format!("{unset:?}"), "Ref(dead)");
    assert_ne!(unset, other);
    assert_eq!(HashSet::from([unset.clone(), unset, other]).len(), 2);
}

#[test]
fn a_default_proxy_is_dead() {
    let unset = Proxy::<Number>::default();
    assert_eq!(
        (unset.upgrade().err(), unset.with(|_| ())),
        (Some(ReferenceError), Err(ReferenceError))
    );
    assert_eq!(format!("{unset} {unset:?}"), "<dead> Proxy(dead)");
}

#[test]
fn a_struct_that_refers_to_its_own_type_can_derive_default() {
    opted_in! {
        #[derive(Default)]
        struct Node {
            parent: Ref<Node>,
            next: Proxy<Node>,
        }
    }

    let root = Strong::new(Node::default());
    let child = new!(Node { parent: Ref::from(&root), next: Proxy::from(&root) });
    assert!(!root.parent.is_alive() && root.next.upgrade().is_err());
    assert!(child.parent.ptr_eq(&Ref::new(&root)) && child.next.ptr_eq(&Proxy::new(&root)));
}

#[test]
fn a_live_weak_becomes_the_shared_ref_or_proxy() {
    let object: Strong<Slotted<dyn Debug + Send + Sync>> = slotted(1);
    let weak = Ref::from(Strong::downgrade(&object));
    let proxy = Proxy::from(Strong::downgrade(&object));
    assert_eq!((weakref_count(&object), Strong::strong_count(&object)), (2, 1));
    assert!(weak.ptr_eq(&Ref::new(&object)) && proxy.ptr_eq(&Proxy::new(&object)));
}

#[test]
fn a_dead_weak_becomes_a_dead_ref_or_proxy() {
    let gone = Strong::downgrade(&slotted(1));
    assert!(!Ref::from(gone.clone()).is_alive());
    assert!(Proxy::from(gone.clone()).upgrade().is_err());
    assert!(Weak::from(Ref::from(gone.clone())).ptr_eq(&gone));
}

#[test]
fn a_weak_to_an_object_that_is_still_being_built_becomes_a_ref_without_a_slot() {
    opted_in! {
        struct Cyclic(Ref<Cyclic>);
    }

    let object = Strong::new_cyclic(|this| Cyclic(this.clone().into(), Default::default()));
    assert!(Strong::ptr_eq(&object.0.upgrade().unwrap(), &object));
    assert_eq!(weakref_count(&object), 0);
    assert!(!object.0.ptr_eq(&Ref::new(&object)));
}

#[test]
fn a_weak_kept_from_construction_becomes_the_shared_ref_afterwards() {
    opted_in! {
        struct Cyclic(Weak<Cyclic>);
    }

    let object = Strong::new_cyclic(|this| Cyclic(this.clone(), Default::default()));
    let weak = Ref::from(object.0.clone());
    assert!(weak.ptr_eq(&Ref::new(&object)) && weakref_count(&object) == 1);
}

#[test]
fn becoming_a_weak_gives_up_the_callback_and_the_count() {
    let (object, calls) = (slotted(1), Counter::new());
    let from_ref = Weak::from(Ref::with_callback(&object, calls.callback()));
    let from_proxy = Weak::from(Proxy::with_callback(&object, calls.callback()));
    assert!(from_ref.ptr_eq(&Strong::downgrade(&object)) && from_proxy.ptr_eq(&from_ref));
    assert_eq!(weakref_count(&object), 0);

    drop(object);
    assert_eq!((from_ref.upgrade(), calls.get()), (None, 0));
}

#[test]
fn refs_and_proxies_keep_their_callbacks_when_they_become_each_other() {
    let (object, calls) = (slotted(1_u32), Counter::new());
    let proxy = Proxy::from(Ref::with_callback(&object, calls.callback()));
    let weak = Ref::from(Proxy::with_callback(&object, calls.callback()));
    assert_eq!(
        (proxy.with(|number| **number + 1), weak.has_callback(), weakref_count(&object)),
        (Ok(2), true, 2)
    );
    assert_eq!((&weak, hash_of(&weak)), (&Ref::new(&object), hash_of(&Ref::new(&object))));

    drop(object);
    assert_eq!(calls.get(), 2);
    assert!(Ref::from(Proxy::from(weak.clone())).ptr_eq(&weak));
}

#[test]
fn dropping_what_it_became_cancels_the_callback() {
    let (object, calls) = (slotted(1), Counter::new());
    drop(Proxy::from(Ref::with_callback(&object, calls.callback())));
    drop(Ref::from(Proxy::with_callback(&object, calls.callback())));
    drop(object);
    assert_eq!(calls.get(), 0);
}
