//! Types that cannot be given a slot.

use std::fmt::Display;
use std::sync::Mutex;

use super::collections::*;
use super::*;

#[test]
fn strings_are_interned_and_forgotten() {
    let names = Set::<Strong<str>>::new();
    let first = names.intern_with("ada", Strong::from);
    assert!(Strong::ptr_eq(&names.intern("ada".into()), &first));
    assert!(names.contains("ada") && !names.contains("grace"));
    drop(first);
    assert!(!names.contains("ada") && names.is_empty());
}

#[test]
fn mutex_is_shared_for_as_long_as_someone_uses_it() {
    let locks = ValueMap::<String, Strong<Mutex<u32>>>::new();
    let lock = || locks.get_or_insert_with_by("row", Strong::default);
    let held = lock();
    *lock().lock().unwrap() += 1;
    assert_eq!(*held.lock().unwrap(), 1);
    drop(held);
    assert_eq!(*lock().lock().unwrap(), 0);
}

#[test]
fn trait_objects_of_a_foreign_trait_are_keys_by_address() {
    let (seven, other_seven) = (Strong::new(7), Strong::new(7));
    let notes = IdentityMap::<Strong<dyn Display + Send + Sync>, &str>::new();
    notes.insert(&(Strong::clone(&seven) as _), "lucky");
    assert_eq!((notes.get(&*seven), notes.get(&*other_seven)), (Some("lucky"), None));
    assert_eq!(notes.keys().next().unwrap().to_string(), "7");
    drop(seven);
    assert!(notes.is_empty());
}

#[test]
fn entry_of_two_unsized_halves_goes_when_either_dies() {
    let files = KeyValueMap::<Strong<str>, Strong<[u8]>>::new();
    let [first_name, second_name] = ["a", "b"].map(Strong::from);
    let [first_bytes, second_bytes] = [[1], [2]].map(Strong::from);
    files.extend([(&first_name, &first_bytes), (&second_name, &second_bytes)]);
    drop(first_name);
    assert_eq!((files.len(), files.get("a"), files.get("b").as_deref()), (1, None, Some(&[2][..])));
    drop(second_bytes);
    assert_eq!((files.len(), files.get("b")), (0, None));
}

#[test]
fn objects_without_size_are_still_told_apart() {
    let [first, second, stranger] = [(); 3].map(Strong::new);
    let list = List::from_iter([&first, &second]);
    assert!(!list.contains(&stranger) && list.remove(&second) && list.contains(&first));
}

#[test]
fn new_object_is_never_taken_for_a_dead_one() {
    let set = IdentitySet::<Object>::new();
    for number in 0..100 {
        // The allocator would gladly use one address for them all.
        let member = object(number);
        assert!(!set.contains(&member) && set.insert(&member));
    }
}

#[test]
fn dead_key_gives_way_to_an_equal_live_one() {
    let map = KeyMap::<Object, u32>::new();
    map.insert(&object(7), 1);
    let key = object(7);
    assert_eq!((map.get(&7), map.insert(&key, 2)), (None, None));
    map.sweep();
    assert_eq!((map.get(&7), map.len()), (Some(2), 1));
}

#[test]
fn slot_of_a_type_that_has_one_is_left_alone() {
    let member = std::sync::Arc::new(weakref_core::Slotted::new(0));
    let list = List::from_iter([&member]);
    assert_eq!((list.len(), weakref_core::weakref_count(&member)), (1, 0));
}

#[test]
fn list_takes_members_that_borrow_and_cannot_be_shared() {
    // It has no bound, as code on a `Vec` of `Weak`s has none.
    fn rotate<T: ?Sized>(list: &List<Strong<T>>) {
        let oldest = list.first().unwrap();
        list.retain(|member| !Strong::ptr_eq(member, &oldest));
        list.push(&oldest);
    }

    let cells = [1, 2].map(std::cell::Cell::new);
    let members = cells.each_ref().map(Strong::new);
    let list = List::from_iter(&members);
    rotate(&list);
    assert!(list.clone().drain().map(|cell| cell.get()).eq([2, 1]));
    drop(members);
    assert!(list.is_empty());
}
