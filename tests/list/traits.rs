//! The standard traits, and serde.

use std::panic::{RefUnwindSafe, UnwindSafe};

use super::*;

#[test]
fn list_is_built_from_owned_or_borrowed_pointers() {
    let members = objects::<2>();
    let built = [
        List::from_iter(&members),
        List::from_iter(members.clone()),
        List::from(members.each_ref()),
        List::from(members.clone()),
    ];
    assert_eq!(built.each_ref().map(numbers), [[0, 1]; 4]);
    assert!(!members.iter().any(is_held));
}

#[test]
fn every_form_of_extend_appends() {
    let members = objects::<4>();
    let mut list = List::default();
    Extend::extend(&mut list, [&members[0]]);
    Extend::extend(&mut list, [members[1].clone()]);
    Extend::extend(&mut &list, [&members[2]]);
    List::extend(&list, [members[3].clone()]);
    assert_eq!(numbers(list), [0, 1, 2, 3]);
}

#[test]
fn list_extended_by_itself_doubles() {
    let members = objects::<2>();
    let list = List::from_iter(&members);
    list.extend(list.iter().take(10));
    assert_eq!(numbers(list.into_iter().rev()), [1, 0, 1, 0]);
}

#[test]
fn clone_is_edited_apart_and_hears_of_deaths_too() {
    let members = objects::<3>();
    let original = list_of(&members, &[2, 0, 1, 2]);
    let clone = original.clone();
    original.pop();
    let [dying, _one, _two] = members;
    drop(dying);
    assert_eq!((numbers(original), clone.len(), numbers(clone)), (vec![2, 1], 3, vec![2, 1, 2]));
}

#[test]
fn lists_are_equal_when_they_have_the_same_live_objects_in_the_same_order() {
    fn assert_is_eq(_: &impl Eq) {}

    let members = [7, 7, 8].map(object);
    let list = list_of(&members, &[0, 1]);
    assert_is_eq(&list);
    assert_eq!(list, list_of(&members, &[0, 1]));
    for different in [&[1, 0][..], &[0], &[0, 0], &[0, 1, 1], &[]] {
        assert_ne!(list, list_of(&members, different));
    }

    let longer = list_of(&members, &[0, 2, 1]);
    let [_zero, _one, dying] = members;
    drop(dying);
    assert_eq!(list, longer);
}

#[test]
fn debug_and_serde_show_the_live_members_in_order() {
    let members = objects::<3>();
    let list = list_of(&members, &[2, 1, 0, 2]);
    let [_zero, dying, _two] = members;
    drop(dying);
    let printed = format!("{list:?}");
    assert!(printed.ends_with("List [2, 0, 2]"), "{printed}");
    assert_eq!(serde_json::to_string(&list).unwrap(), "[2,0,2]");
}

#[test]
fn list_that_its_member_owns_prints_once() {
    #[derive(Debug)]
    struct Node(List<Node>);

    let node = object(Node(List::new()));
    let Node(list) = std::borrow::Borrow::<Node>::borrow(&*node);
    list.push(&node);
    assert_eq!(format!("{list:?}").matches("Node").count(), 1);
}

#[test]
fn list_can_be_pinned_and_used_across_a_caught_panic() {
    fn assert_traits(_: impl Unpin + UnwindSafe + RefUnwindSafe) {}

    assert_traits(<List>::new());
}
