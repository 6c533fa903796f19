//! `with_capacity`, `reserve` and `shrink_to_fit`, as the allocator sees them.

use super::each::{Collection, Object, ValueMap, numbers, object, objects, test_each_collection};
use super::listeners::logging;
use crate::Strong;
use crate::collections::RemovalCause::Died;
use crate::support::{Log, heap_use};

test_each_collection!(
    no_capacity_needs_no_allocation,
    reserved_room_is_filled_without_growing,
    reserving_counts_from_the_present_length,
    reserved_room_outlasts_the_entries_until_it_is_given_back,
    entries_survive_a_large_reservation_and_its_end,
);

const COUNT: usize = 500;

/// The collection's own allocations. On a 32-bit target each object makes some for its entry, and
/// those are found by adding others to a collection that is roomy for certain.
fn allocations_to_add<C: Collection>(collection: &C, added: &[Strong<Object>]) -> usize {
    let count = |collection: &C, added: &[Strong<Object>]| {
        heap_use(|| added.iter().for_each(|object| collection.add(object))).1.allocations
    };
    let by_objects = match usize::BITS {
        64 => 0,
        _ => count(&C::with_capacity(8 * COUNT), &objects(added.len())),
    };
    count(collection, added).saturating_sub(by_objects)
}

fn no_capacity_needs_no_allocation<C: Collection>() {
    let (_, used) = heap_use(|| {
        let collection = C::with_capacity(0);
        collection.reserve(0);
        collection.shrink_to_fit();
    });
    assert_eq!(used.allocations, 0);
}

fn reserved_room_is_filled_without_growing<C: Collection>() {
    assert!(allocations_to_add(&C::default(), &objects(COUNT)) > 1);
    assert_eq!(allocations_to_add(&C::with_capacity(COUNT), &objects(COUNT)), 0);
}

fn reserving_counts_from_the_present_length<C: Collection>() {
    let objects = objects(2 * COUNT);
    let collection = C::holding(&objects[..COUNT]);
    collection.reserve(COUNT);
    assert_eq!(allocations_to_add(&collection, &objects[COUNT..]), 0);
}

fn reserved_room_outlasts_the_entries_until_it_is_given_back<C: Collection>() {
    let (collection, reserved) = heap_use(|| C::with_capacity(COUNT));
    objects(COUNT).iter().for_each(|object| collection.add(object));
    let ((), shrinking) = heap_use(|| collection.shrink_to_fit());
    assert!(-shrinking.bytes > reserved.bytes * 3 / 4, "{shrinking:?} after {reserved:?}");

    // It is back to shrinking by itself.
    let ((), refilled) =
        heap_use(|| objects(COUNT).iter().for_each(|object| collection.add(object)));
    assert!(refilled.bytes < reserved.bytes / 4, "{refilled:?} after {reserved:?}");
}

fn entries_survive_a_large_reservation_and_its_end<C: Collection>() {
    let mut objects = objects(6);
    let collection = C::holding(&objects[..4]);
    // This many split a thread-safe table.
    collection.reserve(20_000);
    objects[4..].iter().for_each(|object| collection.add(object));
    objects.remove(0);
    assert_eq!(numbers(collection.iter()), [1, 2, 3, 4, 5]);

    collection.shrink_to_fit();
    objects.remove(0);
    assert_eq!((collection.take(&objects[0]), collection.len()), (Some(object(2)), 3));
}

#[test]
fn listener_survives_a_large_reservation() {
    let log = Log::new();
    let map = ValueMap::new().with_listener(logging(&log));
    map.reserve(20_000);
    map.insert(1, &object(1));
    assert_eq!(log.take(), [(1, Died)]);
}
