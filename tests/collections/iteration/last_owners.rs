//! Members whose last owner is a `for_each`.

use super::*;
use crate::support::{Counter, on_drop, unraisable_during, within_time_limit};

#[test]
fn member_whose_last_owner_is_the_visit_is_destroyed_outside_the_lock() {
    within_time_limit(|| {
        let set = Strong::new(collections::IdentitySet::<Object<Payload>>::new());
        let deaths = Counter::new();
        let (same_set, count) = (Strong::clone(&set), deaths.action());
        let mut owner = Some(object::<Payload>(Box::new(on_drop(move || {
            same_set.clear();
            count();
        }))));
        set.insert(owner.as_ref().unwrap());
        set.for_each(|_| owner = None);
        assert_eq!((deaths.get(), set.len()), (1, 0));
    });
}

#[test]
fn each_member_that_the_visit_outlives_has_its_panic_reported() {
    let set = collections::IdentitySet::<Object<Payload>>::new();
    let doomed = |_| object::<Payload>(Box::new(on_drop(|| panic!("doomed"))));
    let mut owners = Vec::from_iter((0..3).map(doomed));
    set.extend(&owners);
    let visit = |member: &_| owners.retain(|owner| !Strong::ptr_eq(owner, member));
    assert_eq!(unraisable_during(|| set.for_each(visit)), ["doomed"; 3]);
    assert!(set.is_empty());
}
