//! Each collection, behind a pointer that the code does not know.

use std::borrow::Borrow;
use std::hash::Hash;
use std::time::Duration;

use weakref_collections::generic::{
    Cache, Holds, IdentityMap, IdentitySet, IntoIter, Iter, KeyMap, KeyValueMap, List, Pairs,
    Pointer, Set, Signal, ValueMap,
};
use weakref_collections::{RemovalCause, swept};

use crate::support::{Task, slowly, unused};

with_both_pointers! {
    value_map_loads_once_and_forgets,
    cache_holds_what_is_recent,
    closures_and_errors_are_handed_over_with_one_more_bound,
    key_maps_drop_their_values_with_their_keys,
    key_value_map_needs_both_halves,
    sets_tell_members_apart_by_value_or_by_address,
    list_lends_and_gives_iterators_that_can_be_named,
    signal_reaches_the_live_receivers,
    swept_map_takes_the_same_code,
}

fn same<P: Pointer>(first: &P, second: &P) -> bool {
    std::ptr::addr_eq(&**first, &**second)
}

fn value_map_loads_once_and_forgets<P: Holds<String>>(new: fn(u32) -> P) {
    let map = ValueMap::<String, P>::new();
    let mut load = Task::started(map.get_or_insert_async_by("a", slowly(new(1))));
    let mut waiter = Task::started(map.get_or_insert_async_by("a", unused()));
    let value = load.run().unwrap();
    assert!(same(&waiter.run().unwrap(), &value) && same(&map.get("a").unwrap(), &value));
    drop(value);
    assert!(map.is_empty());
}

fn cache_holds_what_is_recent<P: Holds<u32>>(new: fn(u32) -> P) {
    let cache = Cache::<u32, P>::new(1).with_time_to_idle(Duration::MAX);
    let first = P::downgrade(&cache.get_or_insert_with(1, || new(1)));
    assert!(P::upgrade(&first).is_some());
    cache.insert(2, &new(2));
    assert!(P::upgrade(&first).is_none() && cache.contains_key(&2));
}

fn closures_and_errors_are_handed_over_with_one_more_bound<P>(new: fn(u32) -> P)
where
    P: Holds<u32> + Holds<fn(u32, RemovalCause)> + Holds<fn() -> Duration> + Holds<&'static str>,
{
    let listener: fn(u32, RemovalCause) = |key, cause| panic!("{key} {cause:?}");
    let clock: fn() -> Duration = || Duration::ZERO;
    let cache = Cache::<u32, P>::new(1)
        .with_listener(listener)
        .with_clock(clock)
        .with_time_to_live(Duration::from_nanos(1));
    cache.insert(1, &new(1));
    assert!(cache.contains_key(&1));
    let error = cache.try_get_or_insert_shared(2, || Err::<P, &str>("down")).err().unwrap();
    assert_eq!(*error, "down");
    assert_eq!(crate::support::unraisable_during(|| cache.clear()), ["1 Removed"]);
}

fn key_maps_drop_their_values_with_their_keys<P: Holds<u32, Target: Hash + Eq>>(new: fn(u32) -> P) {
    let (by_value, by_address) = (KeyMap::<P, u32>::new(), IdentityMap::<P, u32>::new());
    let (key, equal) = (new(7), new(7));
    assert_eq!((by_value.insert(&key, 1), by_address.get_or_insert_with(&key, || 2)), (None, 2));
    assert_eq!((by_value.get(&equal), by_address.get(&equal)), (Some(1), None));
    drop(key);
    assert!(by_value.is_empty() && by_address.is_empty());
}

fn key_value_map_needs_both_halves<P: Pairs<P, Target: Hash + Eq>>(new: fn(u32) -> P) {
    let (map, key, value) = (KeyValueMap::<P, P>::new(), new(1), new(2));
    map.insert(&key, &value);
    assert!(same(&map.get(&key).unwrap(), &value));
    drop(value);
    assert!(map.is_empty());
}

fn sets_tell_members_apart_by_value_or_by_address<P>(new: fn(u32) -> P)
where
    P: Holds<(), Target: Hash + Eq>,
{
    let members = [new(7), new(7)];
    let (by_value, by_address) =
        (Set::<P>::from_iter(&members), IdentitySet::<P>::from_iter(&members));
    assert_eq!((by_value.len(), by_address.len()), (1, 2));
    assert!(same(&by_value.intern(new(7)), &members[0]) && by_address.is_superset(&by_value));
    drop(members);
    assert!(by_value.is_empty() && by_address.is_empty());
}

fn list_lends_and_gives_iterators_that_can_be_named<P>(new: fn(u32) -> P)
where
    P: Holds<(), Target: Borrow<u32>>,
{
    let number = |member: P| *(*member).borrow();
    let [first, dying, last] = [0, 1, 2].map(new);
    let list = List::<P>::from_iter([&first, &dying, &last]);
    drop(dying);
    assert_eq!(Vec::from_iter(list.iter().rev().map(number)), [2, 0]);

    let set = IdentitySet::<P>::from_iter([&last]);
    let lent: Iter<'_, P, P::Flavour> = set.iter();
    assert_eq!(Vec::from_iter(lent.map(number)), [2]);
    let given: IntoIter<P, P::Flavour> = set.drain();
    assert_eq!(Vec::from_iter(given.map(number)), [2]);
}

fn signal_reaches_the_live_receivers<P>(new: fn(u32) -> P)
where
    P: Holds<fn(&<P as std::ops::Deref>::Target, &u32), Target: Borrow<u32>>,
{
    let handler: fn(&P::Target, &u32) = |receiver, event| assert_eq!(receiver.borrow(), event);
    let (signal, live, dying) = (Signal::<u32, P::Flavour>::new(), new(1), new(2));
    signal.subscribe(&live, handler);
    signal.subscribe(&dying, handler);
    drop(dying);
    assert_eq!((signal.emit(&1), signal.len()), (1, 1));
}

fn swept_map_takes_the_same_code<P: swept::Holds<u32>>(new: fn(u32) -> P) {
    let map = swept::ValueMap::<u32, P>::new();
    let value = map.get_or_insert_with(1, || new(1));
    assert!(same(&map.get(&1).unwrap(), &value));
    drop(value);
    map.sweep();
    assert!(map.is_empty());
}

#[test]
fn new_infers_the_pointer_from_its_use_and_gives_the_named_collection() {
    use weakref_collections::{WeakList, WeakValueMap, local};

    use crate::support::flavours::{arc, rc};

    let (shared, own) = (arc::object(0_u32), rc::object(0_u32));
    let (map, shared_list, own_list) = (ValueMap::new(), List::new(), List::new());
    map.insert(0_u32, &shared);
    shared_list.push(&shared);
    own_list.push(&own);
    let lengths =
        [WeakValueMap::len(&map), WeakList::len(&shared_list), local::WeakList::len(&own_list)];
    assert_eq!(lengths, [1; 3]);
}
