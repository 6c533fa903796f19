//! `take`, `remove_entry`, `drain`, `extract_if` and owned iteration.

use super::Strong;
use super::api::{defer_deaths, weakref_count};
use super::collections::RemovalCause::{Died, Removed};
use super::collections::{WeakKeyMap, WeakKeyValueMap, WeakSet, WeakValueMap};
use super::harness::{MapOrSet, Target, member, members, sorted_numbers};
use crate::harness::test_each_map_and_set;
use crate::support::{Log, logging, panic_message, scaled};

test_each_map_and_set!(
    taking_gives_the_entry_once_and_lets_go_of_it,
    draining_empties_at_once_and_yields_each_entry,
    draining_keeps_nothing_alive,
    draining_skips_a_death_that_is_deferred,
    unfinished_drain_lets_go_and_spares_later_entries,
    owned_iteration_yields_the_survivors,
    extraction_takes_only_what_passes,
    extraction_goes_no_further_than_it_is_driven,
    extraction_tolerates_changes_between_steps,
    panic_in_the_test_keeps_that_entry,
);

type ValueMap = WeakValueMap<usize, Target>;
type KeyMap = WeakKeyMap<Target, usize>;
type Set = WeakSet<Target>;

fn taking_gives_the_entry_once_and_lets_go_of_it<C: MapOrSet>() {
    let [taken, kept] = [0, 1].map(member);
    assert_eq!(C::default().take(&taken), None);

    let collection = C::from_pair([&taken, &kept]);
    assert!(Strong::ptr_eq(&collection.take(&taken).unwrap(), &taken));
    assert_eq!((collection.take(&taken), sorted_numbers(collection.iter())), (None, vec![1]));
    assert_eq!((weakref_count(&taken), Strong::weak_count(&taken)), (0, 0));
}

fn draining_empties_at_once_and_yields_each_entry<C: MapOrSet>() {
    // The largest is past the size at which a thread-safe table splits.
    for count in [0, 1, 50, scaled(17_000)] {
        let objects = members(count);
        let collection = C::holding(&objects);
        let drained = collection.drain();
        assert_eq!((collection.len(), drained.size_hint()), (0, (0, Some(count))));
        assert!(objects.iter().all(|object| weakref_count(object) == 0));
        assert_eq!(sorted_numbers(drained), Vec::from_iter(0..count));
    }
}

fn draining_keeps_nothing_alive<C: MapOrSet>() {
    let mut objects = members(5);
    let collection = C::holding(&objects);
    let drained = collection.drain();
    objects.truncate(2);
    assert_eq!(sorted_numbers(drained), [0, 1]);
}

fn draining_skips_a_death_that_is_deferred<C: MapOrSet>() {
    let mut objects = members(2);
    let collection = C::holding(&objects);
    let successor = defer_deaths(|| {
        objects.pop();
        assert_eq!(sorted_numbers(collection.drain()), [0]);
        let successor = member(1);
        collection.add(&successor);
        successor
    });
    assert_eq!(Vec::from_iter(collection.iter()), [successor]);
}

fn unfinished_drain_lets_go_and_spares_later_entries<C: MapOrSet>() {
    let (objects, late) = (members(3), member(3));
    let collection = C::holding(&objects);
    let mut drained = collection.drain();
    collection.add(&late);
    assert!(drained.next().unwrap().number < 3);
    drop(drained);
    assert_eq!(sorted_numbers(collection.iter()), [3]);
    assert!(objects.iter().all(|object| Strong::weak_count(object) == 0));
}

fn owned_iteration_yields_the_survivors<C: MapOrSet>() {
    let mut objects = members(4);
    let owned = C::holding(&objects).into_objects();
    objects.remove(1);
    assert_eq!(sorted_numbers(owned), [0, 2, 3]);
    assert!(objects.iter().all(|object| Strong::weak_count(object) == 0));
}

fn extraction_takes_only_what_passes<C: MapOrSet>() {
    for count in [0, 10, scaled(17_000)] {
        let (objects, mut tests) = (members(count), 0);
        let collection = C::holding(&objects);
        let odd = sorted_numbers(collection.extract_if(Box::new(|number| {
            tests += 1;
            number % 2 == 1
        })));
        assert_eq!((odd, tests), (Vec::from_iter((1..count).step_by(2)), count));
        assert_eq!(sorted_numbers(collection.iter()), Vec::from_iter((0..count).step_by(2)));
        assert!(objects.iter().all(|object| weakref_count(object) == 1 - object.number % 2));
    }
}

fn extraction_goes_no_further_than_it_is_driven<C: MapOrSet>() {
    let objects = members(5);
    let collection = C::holding(&objects);
    drop(collection.extract_if(Box::new(|_| unreachable!())));
    let taken = Vec::from_iter(collection.extract_if(Box::new(|_| true)).take(2));
    assert_eq!(collection.len(), 3);
    assert_eq!(sorted_numbers(collection.iter().chain(taken)), [0, 1, 2, 3, 4]);
}

fn extraction_tolerates_changes_between_steps<C: MapOrSet>() {
    let mut objects = members(4);
    let collection = C::holding(&objects);
    let mut extracted = collection.extract_if(Box::new(|_| true));
    let first = extracted.next().unwrap();
    objects.retain(|object| *object != first);
    collection.take(&objects[1]);
    objects.pop();
    assert_eq!(sorted_numbers(extracted), [objects[0].number]);
    assert_eq!(collection.len(), 0);
}

fn panic_in_the_test_keeps_that_entry<C: MapOrSet>() {
    let objects = members(1);
    let collection = C::holding(&objects);
    assert_eq!(panic_message(|| collection.extract_if(Box::new(|_| panic!("no"))).count()), "no");
    assert_eq!((collection.len(), Strong::strong_count(&objects[0])), (1, 1));
}

#[test]
fn stored_key_comes_back_and_not_the_equal_one_that_found_it() {
    let (stored, equal, value) = (member(0), member(0), member(1));
    let found = [
        Set::from([&stored]).take(&equal),
        KeyMap::from([(&stored, 0)]).remove_entry(&equal).map(|entry| entry.0),
        WeakKeyValueMap::from([(&stored, &value)]).remove_entry(&equal).map(|entry| entry.0),
        WeakValueMap::from([(stored.clone(), &value)]).remove_entry(&equal).map(|entry| entry.0),
    ];
    assert!(found.into_iter().all(|key| Strong::ptr_eq(&key.unwrap(), &stored)));
}

#[test]
fn entry_with_a_dead_value_is_not_given() {
    let (key, by_value, by_both) = (member(0), ValueMap::new(), WeakKeyValueMap::new());
    defer_deaths(|| {
        by_value.insert(0, &member(0));
        by_both.insert(&key, &member(0));
        assert_eq!((by_value.remove_entry(&0), by_both.remove_entry(&key)), (None, None));
    });
    assert_eq!((by_value.len(), by_both.len(), weakref_count(&key)), (0, 0, 0));
}

#[test]
fn value_that_replaces_the_one_under_test_is_not_extracted() {
    let [old, new] = [0, 1].map(member);
    let map = ValueMap::from([(0, &old)]);
    assert_eq!(map.extract_if(|&key, _| map.insert(key, &new).is_some()).count(), 0);
    assert_eq!(map.get(&0), Some(new));
}

#[test]
fn extraction_may_change_the_values_that_it_leaves() {
    let objects = members(3);
    let map = KeyMap::from_iter(objects.iter().zip(0..));
    let taken = Vec::from_iter(map.extract_if(|key, value| {
        *value += 10;
        key.number == 1
    }));
    assert_eq!(taken, [(member(1), 11)]);
    assert_eq!([0, 1, 2].map(|index| map.get(&objects[index])), [Some(10), None, Some(12)]);
}

#[test]
fn listener_hears_once_of_each_entry_that_is_taken() {
    let ways: [fn(ValueMap) -> usize; 4] = [
        |map| map.remove_entry(&7).into_iter().count(),
        |map| map.drain().count(),
        |map| map.extract_if(|_, _| true).count(),
        |map| map.into_iter().count(),
    ];
    for take in ways {
        let (log, value) = (Log::new(), member(7));
        assert_eq!(take(ValueMap::from([(7, &value)]).with_listener(logging(&log))), 1);
        drop(value);
        assert_eq!(log.take(), [(7, Removed)]);
    }
}

#[test]
fn dead_entry_that_is_drained_has_died() {
    let log = Log::new();
    let map = ValueMap::new().with_listener(logging(&log));
    defer_deaths(|| {
        map.insert(7, &member(7));
        assert_eq!(map.drain().count(), 0);
    });
    assert_eq!(log.take(), [(7, Died)]);
}
