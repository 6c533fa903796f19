//! Iterators, while the list changes under them.

use super::*;

#[test]
fn walk_runs_both_ways_and_its_ends_meet_once() {
    let members = objects::<5>();
    let list = List::from_iter(&members);
    assert_eq!(numbers(list.iter().rev()), [4, 3, 2, 1, 0]);

    let mut walk = list.iter();
    let seen = [walk.next(), walk.next_back(), walk.next_back(), walk.next(), walk.next_back()];
    assert_eq!(numbers(seen.into_iter().flatten()), [0, 4, 3, 1, 2]);
    assert_eq!((walk.next(), walk.next_back()), (None, None));
}

#[test]
fn walk_skips_what_was_pushed_after_it_began() {
    let members = objects::<3>();
    let list = List::new();
    let mut of_empty = list.iter();
    list.extend(&members[..2]);
    let (forward, backward) = (list.iter(), list.iter().rev());
    list.push(&members[2]);
    assert_eq!((of_empty.next(), of_empty.next_back()), (None, None));
    assert_eq!([numbers(forward), numbers(backward)], [[0, 1], [1, 0]]);
}

#[test]
fn walk_that_pushes_each_member_again_ends() {
    let members = objects::<3>();
    let list = List::from_iter(&members);
    for member in list.iter().take(10) {
        list.push(&member);
    }
    assert_eq!(numbers(&list), [0, 1, 2, 0, 1, 2]);
}

#[test]
fn walk_skips_newcomers_that_take_the_room_of_removed_members() {
    let removals: [fn(&List); 4] = [
        |list| while list.pop().is_some() {},
        List::clear,
        |list| drop(list.drain()),
        |list| list.retain(|_| false),
    ];
    for remove_all in removals {
        let members = objects::<4>();
        let list = List::from_iter(&members);
        let (mut forward, mut backward) = (list.iter(), list.iter().rev());
        assert!(forward.next().is_some() && backward.next().is_some());
        remove_all(&list);
        list.extend(&members);
        assert_eq!((forward.next(), backward.next()), (None, None));
    }
}

#[test]
fn walk_skips_what_was_removed_or_died_before_its_turn() {
    let [zero, removed, two, dying, four] = objects();
    let list = List::from_iter([&zero, &removed, &two, &dying, &four]);
    let (mut forward, mut backward) = (list.iter(), list.iter().rev());
    assert_eq!((forward.next(), backward.next()), (Some(object(0)), Some(object(4))));
    list.remove(&removed);
    drop(dying);
    assert_eq!([numbers(forward), numbers(backward)], [[2, 4], [2, 0]]);
}

#[test]
fn walk_that_removes_each_member_in_its_turn_misses_none() {
    let members = many_objects(100);
    let list = List::from_iter(&members);
    let seen = numbers(list.iter().filter(|member| list.remove(member)));
    assert_eq!((seen, list.len()), (Vec::from_iter(0..100), 0));
}

#[test]
fn walk_keeps_its_place_when_most_of_a_long_list_dies() {
    let mut members = many_objects(1_000);
    let list = List::from_iter(&members);
    let mut walk = list.iter();
    assert_eq!((walk.nth(250), walk.nth_back(299)), (Some(object(250)), Some(object(700))));
    members.retain(|member| number(member).is_multiple_of(100));
    list.sweep();
    list.extend(&members);
    assert_eq!(walk.next_back(), Some(object(600)));
    assert_eq!(numbers(walk), [300, 400, 500]);
}

#[test]
fn paused_walk_leaves_no_mark_on_the_members_ahead() {
    let [first, mut ahead] = objects();
    let list = List::from_iter([&first, &ahead]);
    let mut walk = list.iter();
    walk.next();
    assert!(!is_held(&first) && !is_held(&ahead));
    list.remove(&ahead);
    assert!(Strong::get_mut(&mut ahead).is_some());
}

#[test]
fn size_hint_promises_no_member_that_could_still_die() {
    let members = objects::<3>();
    let list = List::from_iter(&members);
    for (least, most) in [list.iter().size_hint(), list.drain().size_hint()] {
        assert!(least == 0 && most.is_none_or(|most| most >= 3), "{least} to {most:?}");
    }
}
