//! Values that leave their `Arc` or `Rc`, and its methods that need an object to have no weak refs.

use std::any::Any;

use super::roster::Roster;
use crate::api::{KeyedRef, Proxy, Ref, Slotted, WeakMethod, finalize, weakref_count, weakrefs};
use crate::support::{Counter, Log};
use crate::{Strong, slotted};

type Number = Slotted<u32>;

#[test]
fn an_unwrapped_value_has_dead_refs_and_dies_when_it_is_dropped() {
    let ways: [fn(Strong<Number>) -> Number; 3] = [
        |object| Strong::try_unwrap(object).unwrap(),
        |object| Strong::into_inner(object).unwrap(),
        Strong::unwrap_or_clone,
    ];
    for unwrap in ways {
        let (object, log, roster) = (slotted(1), Log::new(), Roster::new());
        let weak = Ref::with_callback(&object, log.callback("callback"));
        let finalizer = finalize(&object, log.action("finalizer"));
        roster.add(&object, 1, log.on_drop("entry"));

        let value = unwrap(object);
        assert!(weak.upgrade().is_none() && finalizer.peek().is_none());
        assert!(log.take().is_empty());
        drop(value);
        assert_eq!(log.take(), ["entry", "finalizer", "callback"]);
    }
}

#[test]
fn make_mut_on_a_sole_owner_kills_old_refs_and_the_value_takes_new_ones() {
    let (mut object, log) = (slotted(1), Log::new());
    let (old_ref, old_proxy) = (Ref::new(&object), Proxy::new(&object));
    let _old = Ref::with_callback(&object, log.callback("old"));

    **Strong::make_mut(&mut object) = 2;
    assert!(old_ref.upgrade().is_none() && old_proxy.upgrade().is_err());
    let (new_ref, new_proxy) = (Ref::new(&object), Proxy::new(&object));
    assert_eq!(**new_ref.upgrade().unwrap(), 2);
    assert_eq!(new_proxy.with(|number| **number), Ok(2));
    assert!(new_ref.ptr_eq(&Ref::new(&object)));
    drop(old_ref);
    assert!(new_ref.ptr_eq(&Ref::new(&object)));

    let _new = Ref::with_callback(&object, log.callback("new"));
    assert_eq!(weakrefs(&object).len(), weakref_count(&object));
    assert!(log.take().is_empty());
    drop(object);
    assert_eq!(log.take(), ["new", "old"]);
}

#[test]
fn make_mut_on_a_shared_object_leaves_its_refs_with_the_original() {
    let (original, calls) = (slotted(1), Counter::new());
    let weak = Ref::with_callback(&original, calls.callback());
    let mut copy = Strong::clone(&original);

    **Strong::make_mut(&mut copy) = 2;
    assert_eq!(weakref_count(&copy), 0);
    drop(copy);
    assert_eq!((**weak.upgrade().unwrap(), calls.get()), (1, 0));
}

#[test]
fn a_value_moved_from_pointer_to_pointer_always_gets_a_live_shared_ref() {
    let mut object = slotted(0);
    let mut previous = Ref::new(&object);
    for _ in 0..50 {
        let value = Strong::into_inner(object).unwrap();
        // Frees the old allocation, so that the next may have its address.
        drop(previous);
        object = Strong::new(value);
        previous = Ref::new(&object);
        assert!(previous.is_alive());
        assert_eq!(weakref_count(&object), 1);
    }
}

#[test]
fn get_mut_works_again_once_each_kind_of_weak_ref_is_gone() {
    type Make = fn(&Strong<Number>) -> Box<dyn Any>;

    let kinds: [Make; 6] = [
        |object| Box::new(Ref::new(object)),
        |object| Box::new(Ref::with_callback(object, |_| ())),
        |object| Box::new(Proxy::new(object)),
        |object| Box::new(KeyedRef::with_callback(object, (), |_| ())),
        |object| Box::new(WeakMethod::with_callback(object, |_: &Number| (), |_| ())),
        |object| Box::new((Ref::new(object), Proxy::new(object), weakrefs(object))),
    ];
    for (index, make) in kinds.into_iter().enumerate() {
        let mut object = slotted(1);
        let weak = make(&object);
        assert!(Strong::get_mut(&mut object).is_none(), "kind {index}");
        drop(weak);
        assert!(Strong::get_mut(&mut object).is_some(), "kind {index}");
    }
}

#[test]
fn get_mut_works_again_after_a_finalizer_ends_though_its_handle_remains() {
    let mut object = slotted(1);
    let [called, detached] = [(); 2].map(|()| finalize(&object, || ()));
    called.call();
    assert!(Strong::get_mut(&mut object).is_none());
    let _function = detached.detach();
    assert!(Strong::get_mut(&mut object).is_some());
}

#[test]
fn get_mut_works_while_the_death_is_awaited() {
    let mut object = slotted(1);
    let death = crate::api::dropped(&object);
    assert!(Strong::get_mut(&mut object).is_some());
    drop(object);
    assert!(death.is_dropped());
}
