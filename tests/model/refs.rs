//! Registering, cancelling and listing on one slot.

use weakref_core::{Ref, dropped, weakref_count, weakrefs};

use crate::explore::check;
use crate::generic::Map;
use crate::{Callbacks, Key, Object, object, race};

#[test]
fn two_first_plain_refs_are_one_ref() {
    check(4, || {
        let object = object(0);
        let (left, right) = race(|| Ref::new(&object), || Ref::new(&object));
        assert!(left.ptr_eq(&right));
        assert_eq!(weakref_count(&object), 1);
    });
}

#[test]
fn two_first_callbacks_both_run() {
    check(4, || {
        let (object, callbacks) = (object(0), Callbacks::default());
        let _refs = race(|| callbacks.attach(&object), || callbacks.attach(&object));
        assert_eq!(weakref_count(&object), 2);
        drop(object);
        assert_eq!(callbacks.called_and_dropped(), (2, 2));
    });
}

#[test]
fn two_first_entries_are_both_removed() {
    check(3, || {
        let (object, left, right) = (object(0), Map::default(), Map::default());
        race(|| left.insert(Key(0), &object), || right.insert(Key(0), &object));
        assert_eq!(weakref_count(&object), 2);
        drop(object);
        assert_eq!((left.len(), right.len()), (0, 0));
    });
}

#[test]
fn a_first_entry_and_a_first_callback_both_take_effect() {
    check(4, || {
        let (object, map, callbacks) = (object(0), Map::default(), Callbacks::default());
        let (_weak, ()) = race(|| callbacks.attach(&object), || drop(map.insert(Key(0), &object)));
        assert_eq!(weakref_count(&object), 2);
        drop(object);
        assert_eq!((map.len(), callbacks.called.get()), (0, 1));
    });
}

#[test]
fn a_plain_ref_made_as_the_last_one_drops_is_live_and_counted() {
    check(4, || {
        let object = object(0);
        let old = Ref::new(&object);
        let ((), new) = race(|| drop(old), || Ref::new(&object));
        assert!(new.upgrade().is_some() && new.ptr_eq(&Ref::new(&object)));
        assert_eq!(weakref_count(&object), 1);
    });
}

#[test]
fn a_lone_ref_cancelled_as_the_slot_grows_a_list_is_not_counted() {
    check(4, || {
        let (object, old, new) = (object(0), Callbacks::default(), Callbacks::default());
        let cancelled = old.attach(&object);
        let ((), _kept) = race(|| drop(cancelled), || new.attach(&object));
        assert_eq!(weakref_count(&object), 1);
        drop(object);
        assert_eq!((old.called_and_dropped(), new.called_and_dropped()), ((0, 1), (1, 1)));
    });
}

#[test]
fn a_callback_cancelled_as_its_object_dies_runs_at_most_once_and_drops_once() {
    for bystander_count in [0, 1] {
        check(4, move || {
            let (object, raced, others) = (object(0), Callbacks::default(), Callbacks::default());
            let weak = raced.attach(&object);
            let _kept: Vec<_> = (0..bystander_count).map(|_| others.attach(&object)).collect();
            race(|| drop(object), || drop(weak));
            assert!(matches!(raced.called_and_dropped(), (0 | 1, 1)));
            assert_eq!(others.called.get(), bystander_count);
        });
    }
}

#[test]
fn a_ref_dropped_while_its_object_lives_never_calls_back() {
    check(3, || {
        let (object, callbacks) = (object(0), Callbacks::default());
        let weak = callbacks.attach(&object);
        let (left, right) = ((weak.clone(), object.clone()), (weak, object));
        race(|| drop(left), || drop(right));
        assert_eq!(callbacks.called_and_dropped(), (0, 1));
    });
}

#[test]
fn listing_refs_never_revives_a_cancelled_one() {
    for bystander_count in [0, 1] {
        check(4, move || {
            let (object, raced, others) = (object(0), Callbacks::default(), Callbacks::default());
            let weak = raced.attach(&object);
            let _kept: Vec<_> = (0..bystander_count).map(|_| others.attach(&object)).collect();
            let ((), listed) = race(|| drop(weak), || weakrefs(&object));
            for any in &listed {
                assert!(any.downcast_ref::<Object>().unwrap().upgrade().is_some());
            }
            // A listed ref is a clone, and keeps its callback.
            let survivors = listed.len() - bystander_count;
            assert_eq!(weakref_count(&object), listed.len());
            drop(object);
            assert_eq!(raced.called_and_dropped(), (survivors, 1));
        });
    }
}

#[test]
fn cancelling_while_the_list_closes_its_gaps_removes_the_right_refs() {
    check(3, || {
        let (object, cancelled, kept) = (object(0), Callbacks::default(), Callbacks::default());
        let [first, second, third, fourth] = [(); 4].map(|()| cancelled.attach(&object));
        let _kept = kept.attach(&object);
        drop((first, second));
        race(|| drop(third), || drop(fourth));
        assert_eq!(weakref_count(&object), 1);
        drop(object);
        assert_eq!((cancelled.called_and_dropped(), kept.called.get()), ((0, 4), 1));
    });
}

#[test]
fn a_wait_for_a_death_ends_after_the_destructor() {
    check(4, || {
        let object = object(0);
        let (death, destroyed) = (dropped(&object), object.destroyed.clone());
        let wait = || {
            death.wait();
            destroyed.get()
        };
        assert_eq!(race(wait, || drop(object)).0, 1);
    });
}
