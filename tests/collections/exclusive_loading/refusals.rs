//! What would break the promise of one instance is refused, with the cure.

use super::api::{Slot, Weakrefable, new};
use super::collections::{SoftCache, WeakValueMap};
use super::{Object, Strong, object, opted_in};
use crate::support::panic_message;

type Value = Strong<dyn Weakrefable>;
type Map = WeakValueMap<u32, dyn Weakrefable>;

opted_in! {
    #[weakref(first)]
    struct First {
        _resource: String,
    }
}

opted_in! {
    struct Declared {
        __weakref__: Slot,
        _resource: String,
    }
}

opted_in! {
    #[weakref(first)]
    struct Plain {
        _number: u32,
    }
}

fn values_with_early_slots() -> [Value; 2] {
    [
        new!(First { _resource: String::new() }),
        Strong::new(Declared { __weakref__: Slot::new(), _resource: String::new() }),
    ]
}

#[track_caller]
fn assert_slot_is_refused(store: impl FnOnce()) {
    let message = panic_message(store);
    assert!(message.contains("after its slot") && message.contains("`first`"), "{message}");
}

#[test]
fn value_with_a_destructor_after_its_slot_is_never_stored() {
    let stores: [fn(&Map, &Value); 7] = [
        |map, value| drop(map.insert(0, value)),
        |map, value| drop(map.replace(0, value)),
        |map, value| _ = map.insert_if_absent(0, value),
        |map, value| drop(map.get_or_insert(0, value)),
        |map, value| drop(map.get_or_insert_with(0, || value.clone())),
        |map, value| drop(map.try_reload(0, || Ok::<_, ()>(value.clone()))),
        |map, value| drop(map.try_get_or_insert_many([0], |_| Ok::<_, ()>([(0, value.clone())]))),
    ];
    for value in values_with_early_slots() {
        for store in stores {
            let map = Map::new().with_exclusive_loading();
            assert_slot_is_refused(|| store(&map, &value));
            assert_eq!((map.len(), Strong::weak_count(&value)), (0, 0));

            // The key is still free, for a value whose later fields have nothing to close.
            let harmless: Value = new!(Plain { _number: 0 });
            store(&map, &harmless);
            assert!(Strong::ptr_eq(&map.get(&0).unwrap(), &harmless));
        }
    }
}

#[test]
fn option_is_refused_for_a_map_that_has_such_a_value() {
    for value in values_with_early_slots() {
        assert_slot_is_refused(|| drop(Map::from([(0, &value)]).with_exclusive_loading()));
    }
}

#[test]
fn cache_refuses_such_a_value_too() {
    let cache = SoftCache::<u32, First>::new(1).with_exclusive_loading();
    assert_slot_is_refused(|| drop(cache.insert(0, &new!(First { _resource: String::new() }))));
    assert_eq!((cache.len(), cache.weight()), (0, 0));
}

#[test]
fn cloning_panics_and_says_to_share_the_map() {
    let value: Object = object(1);
    for map in [WeakValueMap::new(), WeakValueMap::from([(0_u32, &value)])] {
        let map = map.with_exclusive_loading();
        let message = panic_message(|| map.clone());
        assert!(message.contains("exclusively") && message.contains("`Arc`"), "{message}");
    }
}
