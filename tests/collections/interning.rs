use std::sync::Arc;

use weakref_collections::WeakSet;
use weakref_core::{Slotted, defer_deaths, weakref_count};

use crate::slotted;
use crate::support::{Hashing, race, scaled, within_time_limit};

#[test]
fn equal_value_gives_the_first_object() {
    let set = WeakSet::with_hasher(Hashing::Constant);
    let [first, other] = [1, 2].map(|number| set.intern(slotted(number)));
    let duplicate = slotted(1);
    assert!(Arc::ptr_eq(&set.intern(Arc::clone(&duplicate)), &first));
    assert_eq!((**other, set.len(), weakref_count(&duplicate)), (2, 2, 0));
}

#[test]
fn text_is_found_by_str_without_being_made() {
    let (strs, strings) = (WeakSet::new(), WeakSet::new());
    let name = strs.intern_with("name", Slotted::new_str);
    let owned = strings.intern(slotted(String::from("name")));
    assert!(Arc::ptr_eq(&strs.intern_with("name", |_| unreachable!()), &name));
    assert!(Arc::ptr_eq(&strings.get_by("name").unwrap(), &owned));
    assert_eq!(strs.get_by("other"), None);
    drop(name);
    assert!(strs.is_empty());
}

#[test]
fn dead_member_is_not_revived() {
    let set = WeakSet::new();
    let fresh = defer_deaths(|| {
        set.intern(slotted(1));
        set.intern(slotted(1))
    });
    assert!(set.len() == 1 && Arc::ptr_eq(&set.get(&fresh).unwrap(), &fresh));
}

#[test]
fn member_added_during_make_wins() {
    let (set, rival) = (WeakSet::new(), Slotted::new_str("name"));
    let interned = set.intern_with("name", |name| {
        set.insert(&rival);
        Slotted::new_str(name)
    });
    assert!(Arc::ptr_eq(&interned, &rival));
}

#[test]
fn racing_threads_get_the_same_objects() {
    within_time_limit(|| {
        let set = WeakSet::new();
        let names: Vec<_> = (0..scaled(10_000)).map(|number| number.to_string()).collect();
        let intern_all = || -> Vec<_> {
            names.iter().map(|name| set.intern_with(&**name, Slotted::new_str)).collect()
        };
        let (ours, theirs) = race(intern_all, intern_all);
        assert!(ours.iter().zip(&theirs).all(|(ours, theirs)| Arc::ptr_eq(ours, theirs)));
    });
}

#[test]
fn held_member_is_the_only_one_while_others_come_and_go() {
    within_time_limit(|| {
        let set = WeakSet::new();
        let churn = || {
            for _ in 0..scaled(20_000) {
                let held = set.intern(slotted(1));
                assert!(Arc::ptr_eq(&set.intern(slotted(1)), &held));
            }
        };
        race(churn, churn);
        assert!(set.is_empty());
    });
}
