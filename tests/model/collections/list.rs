//! A list's pushes, removals and walks, against each other and against deaths.

use std::sync::Arc;

use super::policy;
use crate::explore::check;
use crate::{Object, object, race};

type List = policy::List<Arc<Object>>;

fn list_of<const N: usize>() -> (List, [Arc<Object>; N]) {
    let members = std::array::from_fn(|number| object(number as u8));
    (members.iter().collect(), members)
}

fn numbers(walk: impl Iterator<Item = Arc<Object>>) -> Vec<u8> {
    walk.inspect(|member| assert_eq!(member.destroyed.get(), 0))
        .map(|member| member.number)
        .collect()
}

fn kill(list: &List, member: Arc<Object>) {
    drop(member);
    sweep!(list);
}

#[test]
fn two_first_pushes_both_stay_in_each_threads_order() {
    check(3, || {
        let (list, [a, b, c]) = (List::new(), [0, 1, 2].map(object));
        race(|| [&a, &b].map(|member| list.push(member)), || list.push(&c));
        assert!(matches!(numbers(list.iter())[..], [0, 1, 2] | [0, 2, 1] | [2, 0, 1]));
    });
}

#[test]
fn a_death_takes_every_place_of_its_object_and_spares_a_push() {
    check(3, || {
        let ((list, [old, other]), new) = (list_of(), object(2));
        list.push(&old);
        race(|| list.push(&new), || kill(&list, old));
        assert_eq!((numbers(list.iter()), list.len()), (vec![other.number, 2], 2));
    });
}

#[test]
fn a_late_notice_spares_the_member_that_took_its_place() {
    let removals: [fn(&List); 3] =
        [List::clear, |list| drop(list.pop()), |list| drop(list.drain())];
    for remove in removals {
        check(3, move || {
            let ((list, [old]), new) = (list_of(), object(1));
            let remove_and_push = || {
                remove(&list);
                list.push(&new);
            };
            race(remove_and_push, || kill(&list, old));
            assert_eq!((numbers(list.iter()), list.len()), (vec![1], 1));
        });
    }
}

#[test]
fn a_removal_during_anothers_death_takes_the_oldest_place() {
    check(3, || {
        let (list, [dying, twice, last]) = list_of();
        list.push(&twice);
        assert!(race(|| list.remove(&twice), || kill(&list, dying)).0);
        assert_eq!(numbers(list.iter()), [last.number, 1]);
        assert_eq!(Arc::weak_count(&twice), 1);
    });
}

#[test]
fn pop_passes_over_a_dying_member_and_gives_each_place_once() {
    check(2, || {
        let (list, [_first, _second, last]) = list_of();
        let pop = || list.pop().unwrap().number;
        let kill_and_pop = || {
            drop(last);
            pop()
        };
        let (early, late) = race(pop, kill_and_pop);
        assert!(matches!((early, late, list.len()), (2, 1, 1) | (1, 2, 1) | (1, 0, 0) | (0, 1, 0)));
    });
}

#[test]
fn a_walk_keeps_its_order_and_its_members_while_others_come_and_go() {
    let walks: [fn(&List) -> Vec<u8>; 2] = [
        |list| numbers(list.iter()),
        |list| numbers(list.iter().rev()).into_iter().rev().collect(),
    ];
    for walk in walks {
        check(2, move || {
            let ((list, [dying, _stays, removed, _also]), new) = (list_of(), object(4));
            let change = || {
                kill(&list, dying);
                list.remove(&removed);
                list.push(&new);
            };
            let (seen, ()) = race(|| walk(&list), change);
            assert!(seen.is_sorted_by(|left, right| left < right));
            assert!(seen.contains(&1) && seen.contains(&3));
            // A walk that began after the push comes after the removal too.
            assert!(!(seen.contains(&4) && seen.contains(&2)));
        });
    }
}

#[test]
fn retain_never_takes_the_place_that_follows_the_one_it_tested() {
    check(3, || {
        let ((list, [rejected]), new) = (list_of(), object(1));
        let swap = || {
            list.remove(&rejected);
            list.push(&new);
        };
        race(|| list.retain(|member| member.number != 0), swap);
        assert_eq!(numbers(list.iter()), [1]);
    });
}

#[test]
fn a_member_pushed_during_a_drain_is_drained_or_stays() {
    check(3, || {
        let ((list, [_old]), new) = (list_of(), object(1));
        let (mut all, ()) = race(|| numbers(list.drain()), || list.push(&new));
        all.extend(numbers(list.iter()));
        assert_eq!(all, [0, 1]);
    });
}

#[test]
fn a_list_dropped_during_deaths_is_freed_and_leaves_nothing_behind() {
    check(2, || {
        let (list, [first, second, survivor]) = list_of();
        race(|| drop(list), || race(|| drop(first), || drop(second)));
        assert_eq!((Arc::weak_count(&survivor), weakref_core::weakref_count(&survivor)), (0, 0));
    });
}
