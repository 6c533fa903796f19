//! From arrays, and to serde's formats.

use serde::Serialize;
use serde::ser::Error;
use serde_json::json;

use super::api::{defer_deaths, weakref_count};
use super::collections::{
    WeakIdentityMap, WeakIdentitySet, WeakKeyMap, WeakKeyValueMap, WeakSet, WeakValueMap,
};
use super::{Strong, object};

fn to_json(value: &impl Serialize) -> serde_json::Value {
    serde_json::to_value(value).unwrap()
}

#[test]
fn array_with_equal_keys_gives_the_first_key_and_the_last_value() {
    let [first, equal] = ["a", "a"].map(object);
    let map = WeakKeyMap::from([(&first, 1), (&equal, 2)]);
    assert_eq!((map.get(&first), weakref_count(&first)), (Some(2), 1));
    assert_eq!((map.len(), weakref_count(&equal)), (1, 0));
    assert_eq!(WeakSet::from([&first, &equal]).len(), 1);
    assert_eq!(WeakIdentitySet::from([&first, &equal]).len(), 2);
}

#[test]
fn array_of_owned_pointers_keeps_nothing_alive() {
    let (kept, lost) = (object("a"), || object("b"));
    assert!(WeakSet::from([kept.clone(), lost()]).into_iter().eq([kept.clone()]));
    assert!(WeakValueMap::from([("kept", kept.clone()), ("lost", lost())]).keys().eq(["kept"]));
    assert!(WeakKeyMap::from([(kept.clone(), 1), (lost(), 2)]).values().eq([1]));
    assert_eq!(Strong::strong_count(&kept), 1);
}

#[test]
fn maps_serialize_as_maps_and_sets_as_sequences() {
    let ([a, b], [one, two]) = (["a", "b"].map(object), [1, 2].map(object));
    let maps = [
        to_json(&WeakValueMap::from([("a", &one), ("b", &two)])),
        to_json(&WeakKeyMap::from([(&a, 1), (&b, 2)])),
        to_json(&WeakIdentityMap::from([(&a, 1), (&b, 2)])),
        to_json(&WeakKeyValueMap::from([(&a, &one), (&b, &two)])),
    ];
    assert_eq!(maps, [(); 4].map(|()| json!({ "a": 1, "b": 2 })));
    assert_eq!(to_json(&WeakSet::from([&a])), json!(["a"]));
    assert_eq!(to_json(&WeakIdentitySet::from([&b])), json!(["b"]));
}

#[test]
fn dead_entries_are_not_serialized_before_their_notice_comes() {
    defer_deaths(|| {
        assert_eq!(to_json(&WeakValueMap::from([("a", object(1))])), json!({}));
        assert_eq!(to_json(&WeakKeyMap::from([(object("a"), 1)])), json!({}));
        assert_eq!(to_json(&WeakSet::from([object("a")])), json!([]));
    });
}

#[test]
fn members_error_reaches_the_caller_and_nothing_stays_held() {
    struct Secret;

    impl Serialize for Secret {
        fn serialize<S: serde::Serializer>(&self, _: S) -> Result<S::Ok, S::Error> {
            Err(S::Error::custom("not to be written"))
        }
    }

    let secret = object(Secret);
    let error = serde_json::to_string(&WeakIdentitySet::from([&secret])).unwrap_err();
    assert_eq!((&*error.to_string(), Strong::strong_count(&secret)), ("not to be written", 1));
}
