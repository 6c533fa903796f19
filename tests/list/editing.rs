//! Adding, finding and removing members.

use super::*;
use crate::support::{Counter, on_drop, panic_message, scaled, within_time_limit};

#[test]
fn empty_list_answers_every_call() {
    let (list, stranger) = (const { List::new() }, object(0));
    assert_eq!((list.len(), list.is_empty()), (0, true));
    assert_eq!([list.first(), list.last(), list.pop()], [None, None, None]);
    assert!(!list.contains(&stranger) && !list.remove(&stranger));
    list.retain(|_| unreachable!());
    list.clear();
    assert_eq!((list.iter().next(), list.drain().next()), (None, None));
}

#[test]
fn members_keep_the_order_of_their_pushes() {
    let (list, members) = (List::new(), objects::<4>());
    for place in [2, 0, 3, 1] {
        list.push(&members[place]);
    }
    assert_eq!((numbers(&list), list.len(), list.is_empty()), (vec![2, 0, 3, 1], 4, false));
    assert_eq!((list.first(), list.last()), (Some(object(2)), Some(object(1))));
    assert!(!members.iter().any(is_held));
}

#[test]
fn pop_takes_the_newest_place() {
    let members = objects::<2>();
    let list = list_of(&members, &[0, 1, 0]);
    assert_eq!((list.pop(), numbers(&list)), (Some(object(0)), vec![0, 1]));
    assert_eq!(numbers(std::iter::from_fn(|| list.pop())), [1, 0]);
}

#[test]
fn remove_takes_the_oldest_place() {
    let members = objects::<3>();
    let list = list_of(&members, &[1, 0, 2, 0]);
    assert!(list.remove(&members[0]) && list.contains(&members[0]));
    assert_eq!(numbers(&list), [1, 2, 0]);
    assert!(list.remove(&members[0]) && !list.contains(&members[0]) && !list.remove(&members[0]));
    assert_eq!(numbers(&list), [1, 2]);
}

#[test]
fn equal_objects_are_told_apart_by_address() {
    let [first, second, stranger] = [7, 7, 7].map(object);
    let list = List::from_iter([&first, &second]);
    assert!(!list.contains(&stranger) && !list.remove(&stranger));
    assert!(list.remove(&second));
    assert!(Strong::ptr_eq(&list.last().unwrap(), &first));
}

#[test]
fn death_removes_every_place_of_its_object_in_every_list() {
    let members = objects::<3>();
    let lists = [list_of(&members, &[0, 1, 0, 2, 0]), list_of(&members, &[2, 0, 0, 1])];
    let [dying, _one, _two] = members;
    drop(dying);
    assert_eq!(lists.each_ref().map(List::len), [2, 2]);
    assert_eq!(lists.each_ref().map(numbers), [[1, 2], [2, 1]]);
}

#[test]
fn ends_of_the_list_are_its_live_ends() {
    let members = objects::<6>();
    let list = List::from_iter(&members);
    let live = members[2..4].to_vec();
    drop(members);
    assert_eq!([list.first(), list.last(), list.pop()].map(|end| number(&end.unwrap())), [2, 3, 3]);
    drop(live);
    assert!(list.is_empty());
    assert_eq!([list.first(), list.last(), list.pop()], [None, None, None]);
}

#[test]
fn death_of_a_removed_member_spares_whoever_came_after_it() {
    let removals: [fn(&List); 4] = [
        |list| drop(list.pop()),
        List::clear,
        |list| drop(list.drain()),
        |list| list.retain(|_| false),
    ];
    for remove in removals {
        let [old, new] = objects();
        let list = List::from_iter([&old]);
        remove(&list);
        list.push(&new);
        drop(old);
        assert_eq!(numbers(&list), [1]);
    }
}

#[test]
fn value_that_leaves_its_pointer_is_missed_and_can_be_pushed_again() {
    let [moving, other] = objects();
    let list = List::from_iter([&moving, &other]);
    let moved = Strong::into_inner(moving).unwrap();
    assert!(!list.contains(&moved));
    assert_eq!(numbers(&list), [1]);

    let moved = Strong::new(moved);
    list.push(&moved);
    assert_eq!(numbers(&list), [1, 0]);
    drop(moved);
    assert_eq!((numbers(&list), list.len()), (vec![1], 1));
}

#[test]
fn retain_judges_each_live_place_in_order() {
    let members = objects::<3>();
    let list = list_of(&members, &[0, 1, 2, 0, 1]);
    let [_zero, _one, dying] = members;
    drop(dying);
    let mut seen = Vec::new();
    list.retain(|member| {
        seen.push(number(member));
        seen.len() != 3
    });
    assert_eq!((seen, numbers(&list)), (vec![0, 1, 0, 1], vec![0, 1, 1]));
}

#[test]
fn test_of_retain_may_change_the_list() {
    within_time_limit(|| {
        let members = objects::<5>();
        let list = list_of(&members, &[0, 1, 2, 3]);
        let mut seen = Vec::new();
        list.retain(|member| {
            seen.push(number(member));
            if number(member) == 1 {
                assert!(members[..3].iter().all(|member| list.remove(member)));
                list.extend([&members[4], &members[1]]);
            }
            number(member) != 1
        });
        assert_eq!((seen, numbers(&list)), (vec![0, 1, 3], vec![3, 4, 1]));
    });
}

#[test]
fn panic_in_the_test_of_retain_keeps_the_members_not_yet_judged() {
    let members = objects::<4>();
    let list = List::from_iter(&members);
    let fails_at_two = |member: &Object| if number(member) == 2 { panic!("two") } else { true };
    assert_eq!(panic_message(|| list.retain(fails_at_two)), "two");
    assert_eq!(numbers(&list), [0, 1, 2, 3]);
}

#[test]
fn member_whose_last_owner_is_retain_may_use_the_list_as_it_dies() {
    within_time_limit(|| {
        for verdict in [true, false] {
            let (list, deaths) = (Strong::new(List::<Payload>::new()), Counter::new());
            let (same_list, count) = (Strong::clone(&list), deaths.action());
            let mut owner = Some(object::<Payload>(Box::new(on_drop(move || {
                same_list.clear();
                count();
            }))));
            list.push(owner.as_ref().unwrap());
            list.retain(|_| {
                owner = None;
                verdict
            });
            assert_eq!((deaths.get(), list.len()), (1, 0));
        }
    });
}

#[test]
fn drain_empties_the_list_at_once_and_yields_from_both_ends() {
    let members = objects::<4>();
    let list = list_of(&members, &[0, 1, 2, 3, 0]);
    let mut drained = list.drain();
    assert!(list.is_empty());
    list.push(&members[2]);
    assert_eq!((drained.next(), drained.next_back()), (Some(object(0)), Some(object(0))));
    assert_eq!((numbers(drained.rev()), numbers(&list)), (vec![3, 2, 1], vec![2]));
}

#[test]
fn drain_keeps_no_member_alive_before_its_turn() {
    let [first, dying, last] = objects();
    let drained = List::from_iter([&first, &dying, &last]).drain();
    drop(dying);
    assert_eq!(numbers(drained), [0, 2]);
}

#[test]
fn random_edits_leave_what_they_would_in_a_vec() {
    let mut random = fastrand::Rng::with_seed(1);
    for population in [3, 40, 400] {
        let (list, mut members) = (List::new(), many_objects(population));
        let mut model = Vec::new();
        for step in 0..scaled(3_000) {
            let index = random.usize(..population);
            let chosen = index as u32;
            // Growth and decline take turns, so that the list passes through every size.
            let is_growing = step / 500 % 2 == 0;
            match random.u8(..if is_growing { 20 } else { 4 }) {
                0 => assert_eq!(list.pop().as_ref().map(number), model.pop()),
                1 => {
                    let place = model.iter().position(|&member| member == chosen);
                    assert_eq!(list.remove(&members[index]), place.is_some());
                    place.map(|place| model.remove(place));
                }
                2 => {
                    members[index] = object(chosen);
                    model.retain(|&member| member != chosen);
                }
                3 => assert_eq!(list.contains(&members[index]), model.contains(&chosen)),
                _ => {
                    list.push(&members[index]);
                    model.push(chosen);
                }
            }
            if step % 25 == 0 {
                assert_eq!((&numbers(&list), list.len()), (&model, model.len()), "step {step}");
            }
        }
    }
}
