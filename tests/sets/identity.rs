//! Sets that tell their members apart by address.

use super::collections::WeakIdentitySet;
use super::object;

#[test]
fn key_may_change_while_it_is_a_member() {
    let (set, counter) = (WeakIdentitySet::new(), object(std::sync::Mutex::new(0)));
    set.insert(&counter);
    *counter.lock().unwrap() += 1;
    assert!(!set.insert(&counter) && set.remove(&counter));
}

#[test]
fn set_algebra_goes_by_address() {
    let [left, both, right] = [1, 1, 1].map(object);
    let ours = WeakIdentitySet::<_>::from_iter([&left, &both]);
    let theirs = WeakIdentitySet::<_>::from_iter([&both, &right]);
    assert_eq!((&ours | &theirs).len(), 3);
    assert!(&ours & &theirs == WeakIdentitySet::from_iter([&both]));
    assert!(&ours - &theirs == WeakIdentitySet::from_iter([&left]));
    assert!(&ours ^ &theirs == WeakIdentitySet::from_iter([&left, &right]));
}
