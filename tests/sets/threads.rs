//! Two threads on one set.

use std::sync::Arc;

use weakref_collections::WeakSet;
use weakref_core::Slotted;

use super::object;
use crate::support::{race, scaled, within_time_limit};

#[test]
fn racing_threads_intern_the_same_objects() {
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
                let held = set.intern(object(1));
                assert!(Arc::ptr_eq(&set.intern(object(1)), &held));
            }
        };
        race(churn, churn);
        assert!(set.is_empty());
    });
}

#[test]
fn each_member_goes_to_one_of_two_threads_that_take() {
    within_time_limit(|| {
        let members = Vec::from_iter((0..scaled(20_000)).map(object));
        let set = WeakSet::<_>::from_iter(&members);
        let (mut taken, drained) =
            race(|| Vec::from_iter(set.extract_if(|_| true)), || Vec::from_iter(set.drain()));
        taken.extend(drained);
        taken.sort_unstable();
        assert!(taken == members && set.is_empty());
    });
}
