//! What a list takes, and what it gives back.

use super::*;
use crate::support::{HeapUse, assert_linear, bytes_kept_by, heap_use, scaled, within_time_limit};

/// The time limit is the test of cost: a scan for each death would take hours.
#[track_caller]
fn assert_little_is_left(count: usize, empty: fn(&List, Vec<Object>)) {
    let kept = within_time_limit(move || {
        let members = many_objects(scaled(count));
        let list = List::from_iter(&members);
        empty(&list, members);
        list.sweep();
        assert!(list.is_empty());
        bytes_kept_by(list)
    });
    assert!(kept < 4 * 1024, "{kept} bytes");
}

#[test]
fn million_deaths_oldest_first_leave_under_4_kib() {
    assert_little_is_left(1_000_000, |_, members| members.into_iter().for_each(drop));
}

#[test]
fn million_deaths_newest_first_leave_under_4_kib() {
    assert_little_is_left(1_000_000, |_, members| members.into_iter().rev().for_each(drop));
}

#[test]
fn every_way_of_emptying_gives_the_memory_back() {
    assert_little_is_left(5_000, |_, mut members| {
        fastrand::Rng::with_seed(1).shuffle(&mut members)
    });
    assert_little_is_left(5_000, |list, _members| while list.pop().is_some() {});
    assert_little_is_left(5_000, |list, _members| list.retain(|_| false));
    assert_little_is_left(5_000, |list, _members| list.clear());
    assert_little_is_left(5_000, |list, _members| drop(list.drain()));
}

#[test]
fn survivors_at_both_ends_do_not_pin_the_room_between_them() {
    let members = many_objects(5_000);
    let list = List::from_iter(&members);
    let _ends = [list.first(), list.last()];
    drop(members);
    list.sweep();
    assert_eq!(numbers(&list), [0, 4_999]);
    assert!(bytes_kept_by(list) < 4 * 1024);
}

#[test]
fn list_shrinks_before_its_last_member_has_gone() {
    let ways: [fn(&List, &mut Vec<Object>); 3] = [
        |list, members| members[3..].iter().for_each(|member| assert!(list.remove(member))),
        |list, members| {
            members.drain(3..).rev().for_each(drop);
            list.sweep();
        },
        |list, members| (3..members.len()).for_each(|_| drop(list.pop())),
    ];
    for (way, thin_out) in ways.into_iter().enumerate() {
        let mut members = many_objects(5_000);
        let list = List::from_iter(&members);
        thin_out(&list, &mut members);
        assert_eq!(list.len(), 3);
        let kept = bytes_kept_by(list);
        assert!(kept < 4 * 1024, "way {way} kept {kept} bytes");
    }
}

#[test]
fn moving_members_to_the_back_for_ever_does_not_grow_the_list() {
    let members = objects::<4>();
    let list = List::from_iter(&members);
    for member in members.iter().cycle().take(scaled(20_000)) {
        assert!(list.remove(member));
        list.push(member);
    }
    assert!(bytes_kept_by(list) < 4 * 1024);
}

#[test]
fn new_list_allocates_nothing_even_when_it_is_searched() {
    let stranger = object(0);
    let (found, used) = heap_use(|| {
        let list = List::new();
        list.contains(&stranger) || list.remove(&stranger) || list.pop().is_some()
    });
    assert_eq!((found, used), (false, HeapUse::default()));
}

#[test]
fn every_way_out_leaves_nothing_on_the_object() {
    let ways_out: [fn(List) -> Option<List>; 6] = [
        |list| list.pop().and(list.pop()).and(Some(list)),
        |list| list.iter().all(|member| list.remove(&member)).then_some(list),
        |list| Some(list).inspect(|list| list.retain(|_| false)),
        |list| Some(list).inspect(List::clear),
        |list| Some(list).inspect(|list| drop(list.drain())),
        |_| None,
    ];
    for way_out in ways_out {
        let mut member = object(0);
        let list = List::from_iter([&member, &member]);
        assert!(Strong::get_mut(&mut member).is_none());
        let _list = way_out(list);
        assert!(Strong::get_mut(&mut member).is_some());
    }
}

#[test]
#[cfg_attr(not(target_pointer_width = "64"), ignore = "the entry does not fit in the slot's word")]
fn filling_and_draining_a_warm_list_allocates_once() {
    for count in [1, 4, 5, 100, 1_000] {
        let (list, members) = (List::new(), many_objects(count));
        let round = || {
            members.iter().for_each(|member| list.push(member));
            assert_eq!(list.drain().count(), count);
            assert_eq!(list.drain().count(), 0);
        };
        round();
        for _ in 0..3 {
            let ((), used) = heap_use(round);
            assert!(used.allocations <= 1, "{count} members: {used:?}");
        }
    }
}

#[test]
fn member_that_follows_a_drained_crowd_does_not_get_its_room() {
    let members = many_objects(20_000);
    let list = List::from_iter(&members);
    list.clear();
    list.push(&members[0]);
    let kept = bytes_kept_by(list);
    assert!(kept < 20 * 1024, "{kept} bytes");
}

#[test]
fn list_that_is_only_walked_lets_its_dead_go() {
    let walks: [fn(&List); 5] = [
        |list| assert_eq!(list.iter().count(), 1),
        |list| assert_eq!(list.iter().rev().count(), 1),
        |list| list.retain(|_| true),
        |list| assert_eq!(list.len(), 1),
        |list| assert!(!list.is_empty() && list.last().is_some()),
    ];
    for (way, walk) in walks.into_iter().enumerate() {
        for survivor in [0, 1_000, 2_000] {
            let mut members = many_objects(2_001);
            let list = List::from_iter(&members);
            let _survivor = members.swap_remove(survivor);
            drop(members);
            walk(&list);
            let kept = bytes_kept_by(list);
            assert!(kept < 1024, "way {way} kept {kept} bytes around member {survivor}");
        }
    }
}

#[test]
fn walking_past_the_dead_again_and_again_is_linear() {
    assert_linear(|count| {
        let mut members = many_objects(count + 1);
        let list = List::from_iter(&members);
        members.drain(..count).for_each(drop);
        (0..count).for_each(|_| assert!(list.iter().next().is_some()));
    });
}
