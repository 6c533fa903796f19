//! Refs and finalizers, made from a pointer that the code does not know.

use weakref_collections::generic::{Holds, OptedIn};

use crate::support::Log;

with_both_pointers! {
    weak_and_ref_upgrade_while_the_object_lives,
    callbacks_run_newest_first_unless_their_ref_is_dropped,
    finalizer_runs_once_at_death_or_when_called_unless_it_is_detached,
}

fn weak_and_ref_upgrade_while_the_object_lives<P: OptedIn>(new: fn(u32) -> P) {
    let object = new(0);
    let (weak, reference) = (P::downgrade(&object), P::make_ref(&object));
    for found in [P::upgrade(&weak), P::upgrade_ref(&reference)] {
        assert!(std::ptr::addr_eq(&*found.unwrap(), &*object));
    }
    drop(object);
    assert!(P::upgrade(&weak).is_none() && P::upgrade_ref(&reference).is_none());
}

fn callbacks_run_newest_first_unless_their_ref_is_dropped<P: OptedIn>(new: fn(u32) -> P) {
    let (object, log) = (new(0), Log::new());
    let [_oldest, cancelled, _newest] = ["oldest", "cancelled", "newest"].map(|name| {
        let log = log.clone();
        P::make_ref_with_callback(&object, move |dead| {
            log.push((name, P::upgrade_ref(dead).is_some()))
        })
    });
    drop((cancelled, object));
    assert_eq!(log.take(), [("newest", false), ("oldest", false)]);
}

fn finalizer_runs_once_at_death_or_when_called_unless_it_is_detached<P: Holds<()>>(
    new: fn(u32) -> P,
) {
    let (object, log) = (new(0), Log::new());
    let [called, detached, left] = ["called", "detached", "left"].map(|name| {
        let log = log.clone();
        P::finalize(&object, move || {
            log.push(name);
            name.len()
        })
    });
    assert_eq!([P::call_finalizer(&called), P::call_finalizer(&called)], [Some(6), None]);
    assert_eq!([P::detach_finalizer(&detached), P::detach_finalizer(&detached)], [true, false]);
    assert_eq!(log.take(), ["called"]);
    drop(object);
    assert_eq!((log.take(), P::call_finalizer(&left)), (vec!["left"], None));
}
