//! `with_capacity`, `reserve` and `shrink_to_fit`, as the allocator sees them.

use super::collections::RemovalCause::Died;
use super::collections::WeakValueMap;
use super::harness::{MapOrSet, Object, build, filled, member, members, sorted_numbers};
use crate::harness::setups::{Setup, on_setups};
use crate::harness::test_each_map_and_set;
use crate::support::{Log, heap_use, in_child, logging, panic_message};

test_each_map_and_set!(
    no_capacity_needs_no_allocation,
    reserved_room_is_filled_without_growing,
    reserving_counts_from_the_present_length,
    reserved_room_outlasts_the_entries_until_it_is_given_back,
    entries_survive_a_large_reservation_and_its_end,
);

const COUNT: usize = 500;

/// The collection's own allocations. On a 32-bit target each object makes some for its entry, and
/// those are found by adding others to a collection that is roomy for certain.
fn allocations_to_add<C: MapOrSet>(collection: &C, added: &[Object]) -> usize {
    let count = |collection: &C, added: &[Object]| {
        heap_use(|| added.iter().for_each(|object| collection.add(object))).1.allocations
    };
    let by_objects = match usize::BITS {
        64 => 0,
        _ => count(&C::with_capacity(8 * COUNT), &members(added.len())),
    };
    count(collection, added).saturating_sub(by_objects)
}

fn no_capacity_needs_no_allocation<C: MapOrSet>() {
    let (_, used) = heap_use(|| {
        let collection = C::with_capacity(0);
        collection.reserve(0);
        collection.shrink_to_fit();
    });
    assert_eq!(used.allocations, 0);
}

fn reserved_room_is_filled_without_growing<C: MapOrSet>() {
    assert!(allocations_to_add(&C::default(), &members(COUNT)) > 1);
    assert_eq!(allocations_to_add(&C::with_capacity(COUNT), &members(COUNT)), 0);
}

fn reserving_counts_from_the_present_length<C: MapOrSet>() {
    let objects = members(2 * COUNT);
    let collection = C::holding(&objects[..COUNT]);
    collection.reserve(COUNT);
    assert_eq!(allocations_to_add(&collection, &objects[COUNT..]), 0);
}

fn reserved_room_outlasts_the_entries_until_it_is_given_back<C: MapOrSet>() {
    let (collection, reserved) = heap_use(|| C::with_capacity(COUNT));
    members(COUNT).iter().for_each(|object| collection.add(object));
    let ((), shrinking) = heap_use(|| collection.shrink_to_fit());
    assert!(-shrinking.bytes > reserved.bytes * 3 / 4, "{shrinking:?} after {reserved:?}");

    // It is back to shrinking by itself.
    let ((), refilled) =
        heap_use(|| members(COUNT).iter().for_each(|object| collection.add(object)));
    assert!(refilled.bytes < reserved.bytes / 4, "{refilled:?} after {reserved:?}");
}

fn entries_survive_a_large_reservation_and_its_end<C: MapOrSet>() {
    let mut objects = members(6);
    let collection = C::holding(&objects[..4]);
    // This many split a thread-safe table.
    collection.reserve(20_000);
    objects[4..].iter().for_each(|object| collection.add(object));
    objects.remove(0);
    assert_eq!(sorted_numbers(collection.iter()), [1, 2, 3, 4, 5]);

    collection.shrink_to_fit();
    objects.remove(0);
    assert_eq!((collection.take(&objects[0]), collection.len()), (Some(member(2)), 3));
}

#[test]
fn listener_survives_a_large_reservation() {
    let log = Log::new();
    let map = WeakValueMap::new().with_listener(logging(&log));
    map.reserve(20_000);
    map.insert(1_usize, &member(1));
    assert_eq!(log.take(), [(1, Died)]);
}

#[test]
fn impossible_capacity_panics_as_in_a_hash_map() {
    in_child(|| {
        on_setups(
            |setup| setup.reserves() && setup.is_plain(),
            |setup| {
                for reserved in [usize::MAX / 2, usize::MAX] {
                    let message = panic_message(|| build(&Setup { reserved, ..setup.clone() }, 0));
                    assert!(message.contains("capacity overflow"), "{message}");

                    let (filled, owners) = filled(setup, 3);
                    let collection = filled.collection();
                    let message = panic_message(|| collection.reserve(reserved));
                    assert!(message.contains("capacity overflow"), "{message}");
                    assert!(owners.iter().all(|object| collection.contains(object)));
                    drop(owners);
                    assert_eq!(collection.len(), 0);
                }
            },
        );
    });
}
