//! The list between threads, watched or swept.

use std::thread;

use super::collections::List;
use super::*;
use crate::support::{race, scaled, within_time_limit};

#[test]
fn list_can_be_a_static_that_threads_share() {
    static LIST: List<Object> = List::new();

    let [first, second] = objects();
    LIST.push(&first);
    let walk = thread::scope(|scope| {
        let pusher = scope.spawn(|| {
            LIST.push(&second);
            LIST.iter()
        });
        pusher.join().unwrap()
    });
    assert_eq!(numbers(walk), [0, 1]);
}

#[test]
fn racing_pushes_keep_each_threads_order_and_racing_pops_take_each_place_once() {
    within_time_limit(|| {
        let half = scaled(2_000);
        let (list, members) = (List::new(), many_objects(2 * half));
        let (low, high) = members.split_at(half);
        race(|| list.extend(low), || list.extend(high));
        let (low, high): (Vec<_>, Vec<_>) =
            numbers(&list).into_iter().partition(|&number| number < half as u32);
        let all = Vec::from_iter(members.iter().map(number));
        assert_eq!([low, high].concat(), all);

        let pop_all = || numbers(std::iter::from_fn(|| list.pop()));
        let (here, there) = race(pop_all, pop_all);
        assert_eq!(crate::support::sorted([here, there].concat()), all);
    });
}

#[test]
fn walk_sees_each_lasting_member_once_and_in_order_while_others_die() {
    within_time_limit(|| {
        for _ in 0..scaled(20) {
            let members = many_objects(500);
            let list = List::from_iter(&members);
            let (lasting, dying): (Vec<_>, Vec<_>) =
                members.into_iter().partition(|member| number(member).is_multiple_of(10));
            let kill = || {
                drop(dying);
                list.sweep();
            };
            let (seen, ()) = race(|| numbers(&list), kill);
            assert!(seen.is_sorted_by(|earlier, later| earlier < later));
            assert!(lasting.iter().all(|member| seen.contains(&number(member))));
            assert_eq!(list.len(), lasting.len());
        }
    });
}
