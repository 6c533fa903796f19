use std::collections::HashSet;

use super::{Object, WeakSet, numbers, object, objects, sorted, weakref_count};

type Set = WeakSet<Object>;

/// `TestWeakSet.test_add`
#[test]
fn adding_twice_changes_nothing_and_an_unowned_object_leaves_at_once() {
    let (set, member, twin) = (Set::new(), object(1), object(1));
    assert_eq!([&member, &member, &twin].map(|value| set.insert(value)), [true, false, false]);
    assert_eq!((set.len(), weakref_count(&member), weakref_count(&twin)), (1, 1, 0));

    assert!(set.insert(&object(2)));
    assert_eq!((numbers(&set), set.len()), (vec![1], 1));
}

/// `TestWeakSet.test_contains`, `TestWeakSet.test_len`
#[test]
fn membership_is_by_equality_and_ends_at_the_death() {
    let mut members = objects(3);
    let set = Set::from_iter(&members);
    let found = || [0, 1, 2, 3].map(|number| set.contains(&object(number)));
    assert_eq!((found(), set.len()), ([true, true, true, false], 3));

    members.remove(1);
    assert_eq!((found(), set.len()), ([true, false, true, false], 2));
}

/// `TestWeakSet.test_clear`
#[test]
fn clearing_leaves_nothing_in_the_set_or_on_its_members() {
    let members = objects(3);
    let set = Set::from_iter(&members);
    set.clear();
    assert_eq!((set.len(), set.iter().next()), (0, None));
    assert!(members.iter().all(|member| weakref_count(member) == 0));
}

/// `TestWeakSet.test_copy`, `TestWeakSet.test_constructor_identity`
#[test]
fn a_copy_is_equal_but_separate() {
    let members = objects(3);
    let original = Set::from_iter(&members);
    for copy in [original.clone(), Set::from_iter(&original)] {
        assert_eq!(copy, original);
        copy.remove(&members[0]);
        assert_eq!((numbers(&copy), numbers(&original)), (vec![1, 2], vec![0, 1, 2]));
    }
}

/// `TestWeakSet.test_remove`, `TestWeakSet.test_discard`
#[test]
fn an_equal_object_removes_a_member_and_a_miss_is_only_reported() {
    let members = objects(2);
    let set = Set::from_iter(&members);
    assert_eq!([1, 1, 9].map(|number| set.remove(&object(number))), [true, false, false]);
    assert_eq!((numbers(&set), weakref_count(&members[1])), (vec![0], 0));
}

/// `TestWeakSet.test_pop`
#[test]
fn popping_gives_each_member_once() {
    let members = objects(5);
    let set = Set::from_iter(&members);
    let popped = std::iter::from_fn(|| set.pop()).inspect(|member| assert!(!set.contains(member)));
    assert_eq!(sorted(popped), members);
    assert!(set.is_empty());
}

/// `TestWeakSet.test_update`, `TestWeakSet.test_update_set`
#[test]
fn extend_takes_lists_and_sets() {
    let (set, all) = (Set::new(), objects(6));
    set.extend(&all[..3]);
    assert_eq!(numbers(&set), [0, 1, 2]);
    set.extend(HashSet::from([all[2].clone(), all[3].clone()]));
    set.extend(Set::from_iter(&all[3..5]));
    assert_eq!(numbers(&set), [0, 1, 2, 3, 4]);
}

/// `TestWeakSet.test_eq`, `TestWeakSet.test_ne`
#[test]
fn sets_are_equal_when_their_live_members_are() {
    let (members, mut twins) = (objects(2), objects(3));
    let (smaller, larger) = (Set::from_iter(&members), Set::from_iter(&twins));
    assert_ne!(smaller, larger);
    assert_ne!(larger, smaller);
    assert_ne!(smaller, Set::from_iter(&twins[1..]));

    twins.pop();
    assert_eq!(smaller, larger);
    assert_eq!(Set::new(), Set::new());
}

/// `TestWeakSet.test_len_cycles`
#[test]
fn the_length_is_exact_when_all_members_die_under_an_open_iterator() {
    let members = objects(20);
    let set = Set::from_iter(&members);
    let mut open = set.iter();
    let yielded = open.next();

    drop(members);
    assert_eq!(set.len(), 1);
    drop(yielded);
    assert_eq!((set.len(), open.next()), (0, None));
}

/// `TestWeakSet.test_weak_destroy_while_iterating`
#[test]
fn an_open_iterator_skips_a_member_that_dies() {
    let mut members = objects(10);
    let set = Set::from_iter(&members);
    let mut open = set.iter();
    let first = open.next().unwrap();

    members.remove(usize::from(first.0 == 0));
    assert_eq!(set.len(), 9);
    assert_eq!(sorted(open.chain([first])), members);
}

/// `TestWeakSet.test_weak_destroy_and_mutate_while_iterating`
#[test]
fn the_set_may_be_edited_under_an_open_iterator_just_after_a_death() {
    let mut members = objects(10);
    let set = Set::from_iter(&members);
    let mut open = set.iter();
    open.next().unwrap();
    members.pop();

    let successor = object(9);
    assert!(!set.contains(&successor) && !set.remove(&successor));
    assert!(set.insert(&successor) && set.contains(&successor));
    let copy = set.clone();
    set.extend(&copy);
    assert_eq!((copy.len(), set.len()), (10, 10));
    set.clear();
    assert_eq!((set.len(), open.next()), (0, None));
}
