//! What a slot adds to the list: removal at the death itself.

use weakref_core::defer_deaths;

use super::api::{finalize, weakref_count};
use super::collections::List;
use super::*;
use crate::support::{Log, scaled, within_time_limit};

#[test]
fn each_place_counts_as_one_weak_reference_until_it_goes() {
    let member = object(0);
    let list = List::from_iter([&member; 5]);
    let mut counts = vec![weakref_count(&member)];
    list.pop();
    counts.push(weakref_count(&member));
    list.remove(&member);
    counts.push(weakref_count(&member));
    let mut verdicts = [true, false, true].into_iter();
    list.retain(|_| verdicts.next().unwrap());
    counts.push(weakref_count(&member));
    drop(list);
    counts.push(weakref_count(&member));
    assert_eq!(counts, [5, 4, 3, 2, 0]);
}

#[test]
fn places_are_gone_before_the_objects_finalizers_run() {
    let (list, member, lengths) = (Strong::new(List::new()), object(0_u32), Log::new());
    list.push(&member);
    let (same_list, log) = (Strong::clone(&list), lengths.clone());
    finalize(&member, move || log.push(same_list.len()));
    drop(member);
    assert_eq!(lengths.take(), [0]);
}

#[test]
fn postponed_death_hides_its_member_and_later_spares_the_newcomers() {
    let [first, live, last, newcomer] = objects();
    let list = List::from_iter([&first, &live, &last]);
    defer_deaths(|| {
        drop((first, last));
        assert_eq!(numbers(&list), [1]);
        assert_eq!(numbers([list.first(), list.last(), list.pop()].into_iter().flatten()), [1; 3]);
        list.clear();
        list.extend([&newcomer; 3]);
    });
    assert_eq!((numbers(&list), list.len()), (vec![3; 3], 3));
}

#[test]
fn object_with_very_many_places_dies_without_a_scan_for_each() {
    within_time_limit(|| {
        let [dying, other] = objects();
        let list = List::from_iter([&dying, &other].into_iter().cycle().take(2 * scaled(100_000)));
        drop(dying);
        assert_eq!(list.len(), scaled(100_000));
    });
}

#[test]
fn trait_object_is_found_through_a_pointer_to_its_own_type() {
    trait Shape: api::Weakrefable {}
    impl Shape for Target<u32> {}

    let [square, circle] = objects();
    let list = List::<Strong<dyn Shape>>::new();
    list.extend([&square, &circle].map(|shape| Strong::clone(shape) as Strong<dyn Shape>));
    assert!(list.remove(&*square) && !list.contains(&*square) && list.contains(&*circle));
    drop(circle);
    assert!(list.is_empty());
}
