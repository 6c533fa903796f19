//! What CPython asks of every mapping. Each test puts both weak maps through it.

use std::collections::BTreeMap;

use super::{Object, Strong, WeakKeyMap, WeakValueMap, numbers, object, objects, sorted};
use crate::support::panic_message;

type ByObject = WeakKeyMap<Object, u32>;
type ByNumber = WeakValueMap<u32, Object>;

/// Maps from each object to its number, and back.
fn both(objects: &[Strong<Object>]) -> (ByObject, ByNumber) {
    let by_object = objects.iter().map(|object| (object, object.0)).collect();
    (by_object, objects.iter().map(|object| (object.0, object)).collect())
}

/// `WeakKeyDictionaryTestCase.test_bool`, `WeakValueDictionaryTestCase.test_bool`,
/// `WeakKeyDictionaryTestCase.test_len`, `WeakValueDictionaryTestCase.test_len`
#[test]
fn a_new_map_is_empty_until_it_is_given_an_entry() {
    let (by_object, by_number, one) = (ByObject::new(), ByNumber::new(), object(1));
    let sizes =
        || [(by_object.len(), by_object.is_empty()), (by_number.len(), by_number.is_empty())];
    assert_eq!(sizes(), [(0, true); 2]);

    by_object.insert(&one, 1);
    by_number.insert(1, &one);
    assert_eq!(sizes(), [(1, false); 2]);
}

/// `WeakKeyDictionaryTestCase.test_constructor`, `WeakValueDictionaryTestCase.test_constructor`
#[test]
fn new_maps_are_equal() {
    assert_eq!(ByObject::new(), ByObject::default());
    assert_eq!(ByNumber::new(), ByNumber::default());
}

/// `WeakKeyDictionaryTestCase.test_items`, `WeakValueDictionaryTestCase.test_items`,
/// `WeakKeyDictionaryTestCase.test_keys`, `WeakValueDictionaryTestCase.test_keys`,
/// `WeakKeyDictionaryTestCase.test_values`, `WeakValueDictionaryTestCase.test_values`
#[test]
fn a_new_map_yields_nothing() {
    let map = ByObject::new();
    assert_eq!((map.iter().next(), map.keys().next(), map.values().next()), (None, None, None));
    let map = ByNumber::new();
    assert_eq!((map.iter().next(), map.keys().next(), map.values().next()), (None, None, None));
}

/// `WeakKeyDictionaryTestCase.test_popitem`, `WeakValueDictionaryTestCase.test_popitem`
#[test]
fn a_new_map_has_nothing_to_pop() {
    assert_eq!((ByObject::new().pop(), ByNumber::new().pop()), (None, None));
}

/// `WeakKeyDictionaryTestCase.test_get`, `WeakValueDictionaryTestCase.test_get`,
/// `WeakKeyDictionaryTestCase.test_getitem`, `WeakValueDictionaryTestCase.test_getitem`
#[test]
fn get_gives_the_value_or_none() {
    let all = objects(3);
    let (by_object, by_number) = both(&all[..2]);
    assert_eq!([0, 1, 2].map(|index| by_object.get(&all[index])), [Some(0), Some(1), None]);
    assert_eq!([0, 1, 2].map(|key| Some(by_number.get(&key)?.0)), [Some(0), Some(1), None]);
    assert_eq!((ByObject::new().get(&all[0]), ByNumber::new().get(&0)), (None, None));
}

/// `WeakKeyDictionaryTestCase.test_pop`, `WeakValueDictionaryTestCase.test_pop`
#[test]
fn remove_gives_the_value_once() {
    let all = objects(2);
    let (by_object, by_number) = both(&all);
    assert_eq!([(); 2].map(|()| by_object.remove(&all[1])), [Some(1), None]);
    assert_eq!([(); 2].map(|()| by_number.remove(&1)), [Some(object(1)), None]);
    assert_eq!((by_object, by_number), both(&all[..1]));
}

/// `WeakKeyDictionaryTestCase.test_read`, `WeakValueDictionaryTestCase.test_read`
#[test]
fn membership_iteration_and_equality_agree() {
    let (all, twins) = (objects(4), objects(3));
    let (by_object, by_number) = both(&all[..3]);
    for object in &all {
        assert_eq!(by_object.contains_key(object), object.0 < 3);
        assert_eq!(by_number.contains_key(&object.0), object.0 < 3);
    }
    assert_eq!([numbers(by_object.keys()), sorted(by_object.values())], [[0, 1, 2]; 2]);
    assert_eq!([sorted(by_number.keys()), numbers(by_number.values())], [[0, 1, 2]; 2]);

    let changed = both(&twins);
    assert!(by_object == changed.0 && by_number == changed.1);
    changed.0.insert(&twins[0], 3);
    changed.1.insert(0, &all[3]);
    for other in [changed, both(&all), both(&all[..2]), both(&all[1..])] {
        assert!(by_object != other.0 && by_number != other.1);
    }
}

/// `WeakKeyDictionaryTestCase.test_write`, `WeakValueDictionaryTestCase.test_write`
#[test]
fn a_run_of_edits_ends_in_the_expected_entries() {
    let all = objects(4);
    let (by_object, by_number) = both(&[]);
    assert_eq!((by_object.insert(&all[0], 9), by_number.insert(0, &all[3])), (None, None));
    assert_eq!(by_object.insert(&all[0], 0), Some(9));
    assert_eq!(by_number.insert(0, &all[0]), Some(object(3)));
    by_object.extend([(&all[1], 1), (&all[2], 2)]);
    by_number.extend([(1, &all[1]), (2, &all[2])]);
    for object in &all[2..] {
        assert_eq!(by_object.get_or_insert(object, 3), object.0);
        assert_eq!(by_number.get_or_insert(object.0, &all[3]), *object);
    }
    assert!(by_object.remove(&all[0]).is_some() && by_number.remove(&0).is_some());
    assert_eq!((by_object.clone(), by_number.clone()), both(&all[1..]));

    let ((key, _), (number, _)) = (by_object.pop().unwrap(), by_number.pop().unwrap());
    assert!(!by_object.contains_key(&key) && !by_number.contains_key(&number));
    assert_eq!((by_object.len(), by_number.len()), (2, 2));
}

/// `WeakKeyDictionaryTestCase.test_update`, `WeakValueDictionaryTestCase.test_update`
#[test]
fn extend_takes_maps_pairs_and_the_map_itself() {
    let all = objects(3);
    let ((by_object, by_number), weak) = (both(&[]), both(&all[..1]));
    by_object.extend(&weak.0);
    by_number.extend(&weak.1);
    by_object.extend(BTreeMap::from([(all[1].clone(), 1), (all[2].clone(), 9)]));
    by_number.extend(BTreeMap::from([(1, all[1].clone()), (2, all[0].clone())]));
    by_object.extend([(&all[2], 2)]);
    by_number.extend([(2, &all[2])]);
    by_object.extend(&by_object);
    by_number.extend(&by_number);
    assert_eq!((by_object, by_number), both(&all));
}

/// `WeakKeyDictionaryTestCase.test_update`, `WeakValueDictionaryTestCase.test_update`
#[test]
fn a_failing_source_propagates_and_what_came_before_stays() {
    let all = objects(3);
    let (by_object, by_number) = both(&[]);
    let source = || all.iter().inspect(|object| assert!(object.0 < 2, "the source failed"));
    let messages = [
        panic_message(|| by_object.extend(source().map(|object| (object, object.0)))),
        panic_message(|| by_number.extend(source().map(|object| (object.0, object)))),
    ];
    assert_eq!(messages, ["the source failed"; 2]);
    assert_eq!((by_object, by_number), both(&all[..2]));
}
