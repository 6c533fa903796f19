//! The examples in Python's manual, which CPython runs as `__test__.libreftest`. Its tests of a
//! plain ref are in `refs`.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::{KeyedRef, Object, Ref, Slotted, Strong, WeakValueMap, object};

/// `__test__.libreftest`
#[test]
fn a_wrapper_makes_a_plain_map_weakly_referenceable() {
    let colours = Strong::new(Slotted::new(HashMap::from([("red", 1), ("green", 2)])));
    let weak = Ref::new(&colours);
    assert_eq!(weak.upgrade().unwrap()["green"], 2);
    drop(colours);
    assert!(weak.upgrade().is_none());
}

/// `__test__.libreftest`
#[test]
fn a_wrapper_adds_data_and_behaviour_to_a_ref() {
    struct CountingRef(KeyedRef<Object, AtomicU32>);

    impl CountingRef {
        fn upgrade(&self) -> Option<(Strong<Object>, u32)> {
            Some((self.0.upgrade()?, self.0.key().fetch_add(1, Relaxed) + 1))
        }
    }

    let target = object(7);
    let counting = CountingRef(KeyedRef::new(&target, AtomicU32::new(0)));
    assert_eq!([(); 2].map(|()| counting.upgrade()), [1, 2].map(|uses| Some((object(7), uses))));
    drop(target);
    assert_eq!((counting.upgrade(), counting.0.key().load(Relaxed)), (None, 2));
}

/// `__test__.libreftest`
#[test]
fn an_id_finds_its_object_while_that_lives() {
    let (registry, target) = (WeakValueMap::new(), object(7));
    let id = Strong::as_ptr(&target).addr();
    registry.insert(id, &target);
    assert!(Strong::ptr_eq(&registry.get(&id).unwrap(), &target));
    drop(target);
    assert_eq!(registry.get(&id), None);
}
