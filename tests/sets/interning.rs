//! One object for each value.

use super::api::{Slotted, defer_deaths, weakref_count};
use super::collections::WeakSet;
use super::{Strong, object};
use crate::support::Hashing;

#[test]
fn equal_value_gives_the_first_object() {
    let set = WeakSet::with_hasher(Hashing::Constant);
    let [first, other] = [1, 2].map(|number| set.intern(object(number)));
    let duplicate = object(1);
    assert!(Strong::ptr_eq(&set.intern(Strong::clone(&duplicate)), &first));
    assert_eq!((**other, set.len(), weakref_count(&duplicate)), (2, 2, 0));
}

#[test]
fn text_is_found_by_str_without_being_made() {
    let (strs, strings) = (WeakSet::new(), WeakSet::new());
    let name = strs.intern_with("name", Slotted::new_str);
    let owned = strings.intern(object(String::from("name")));
    assert!(Strong::ptr_eq(&strs.intern_with("name", |_| unreachable!()), &name));
    assert!(Strong::ptr_eq(&strings.get_by("name").unwrap(), &owned));
    assert_eq!(strs.get_by("other"), None);
    drop(name);
    assert!(strs.is_empty());
}

#[test]
fn dead_member_is_not_revived() {
    let set = WeakSet::new();
    let fresh = defer_deaths(|| {
        set.intern(object(1));
        set.intern(object(1))
    });
    assert!(set.len() == 1 && Strong::ptr_eq(&set.get(&fresh).unwrap(), &fresh));
}

#[test]
fn member_added_during_make_wins() {
    let (set, rival) = (WeakSet::new(), Slotted::new_str("name"));
    let interned = set.intern_with("name", |name| {
        set.insert(&rival);
        Slotted::new_str(name)
    });
    assert!(Strong::ptr_eq(&interned, &rival));
}
