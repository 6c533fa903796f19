//! What happens at a death, and in which order.

use std::cell::RefCell;
use std::sync::{Mutex, OnceLock};
use std::thread;

use super::roster::Roster;
use crate::api::{
    CallableProxy, KeyedRef, Proxy, Ref, Slotted, WeakMethod, defer_deaths, finalize, new,
    weakref_count,
};
use crate::support::{Counter, Log, OnDrop};
use crate::{Strong, slotted};

#[test]
fn own_drop_then_fields_then_entries_then_callbacks() {
    opted_in! {
        struct Noisy {
            log: Log,
            _field: OnDrop,
        }
    }

    impl Drop for Noisy {
        fn drop(&mut self) {
            self.log.push("own drop");
        }
    }

    let (log, roster) = (Log::new(), Roster::new());
    let object = new!(Noisy { log: log.clone(), _field: log.on_drop("field") });
    let _older = Ref::with_callback(&object, log.callback("older"));
    roster.add(&object, 1, log.on_drop("entry"));
    let _newer = Ref::with_callback(&object, log.callback("newer"));

    drop(object);
    assert_eq!(log.take(), ["own drop", "field", "entry", "newer", "older"]);
}

#[test]
fn every_kind_of_callback_shares_one_newest_first_sequence() {
    let (object, log) = (slotted(|| ()), Log::new());
    let _held = (
        finalize(&object, log.action(1)),
        Ref::with_callback(&object, log.callback(2)),
        WeakMethod::with_callback(&object, |_: &_| (), log.callback(3)),
        Proxy::with_callback(&object, log.callback(4)),
        finalize(&object, log.action(5)),
        KeyedRef::with_callback(&object, (), log.callback(6)),
        CallableProxy::with_callback(&object, log.callback(7)),
    );

    drop(object);
    assert_eq!(log.take(), [7, 6, 5, 4, 3, 2, 1]);
}

#[test]
fn the_order_survives_any_mix_of_registering_and_cancelling() {
    for seed in 0..if cfg!(miri) { 2 } else { 200 } {
        let mut random = fastrand::Rng::with_seed(seed);
        let (object, log) = (slotted(()), Log::new());
        let (mut held, mut shared) = (Vec::new(), None);
        let cancels_in_ten = random.u8(2..7);
        for number in 0..200 {
            if random.u8(..10) < cancels_in_ten && !held.is_empty() {
                held.remove(random.usize(..held.len()));
            } else {
                held.push((number, Ref::with_callback(&object, log.callback(number))));
            }
            let again = Ref::new(&object);
            assert!(shared.is_none_or(|shared| again.ptr_eq(&shared)), "seed {seed}");
            assert_eq!(weakref_count(&object), held.len() + 1, "seed {seed}");
            shared = (random.u8(..10) > 0).then_some(again);
        }

        drop(object);
        let newest_first: Vec<_> = held.iter().rev().map(|(number, _)| *number).collect();
        assert_eq!(log.take(), newest_first, "seed {seed}");
    }
}

#[test]
fn refs_are_dead_before_the_types_own_drop() {
    opted_in! {
        struct Curious(OnceLock<Ref<Self>>, Log<bool>);
    }

    impl Drop for Curious {
        fn drop(&mut self) {
            self.1.push(self.0.get().unwrap().is_alive());
        }
    }

    let log = Log::new();
    let object = new!(Curious(OnceLock::new(), log.clone()));
    object.0.set(Ref::new(&object)).unwrap();
    drop(object);
    assert_eq!(log.take(), [false]);
}

#[test]
fn a_ref_in_a_field_of_its_own_object_fires_only_if_the_slot_is_first() {
    opted_in! {
        #[weakref(first)]
        struct Early {
            own: OnceLock<Ref<Self>>,
        }
    }
    opted_in! {
        struct Late {
            own: OnceLock<Ref<Self>>,
        }
    }

    let log = Log::new();
    let (early, late) = (new!(Early { own: OnceLock::new() }), new!(Late { own: OnceLock::new() }));
    early.own.set(Ref::with_callback(&early, log.callback("early"))).unwrap();
    late.own.set(Ref::with_callback(&late, log.callback("late"))).unwrap();
    drop((early, late));
    assert_eq!(log.take(), ["early"]);
}

#[test]
fn a_ref_dropped_by_the_types_own_drop_does_not_fire() {
    opted_in! {
        struct Canceller(OnceLock<Ref<Self>>);
    }

    impl Drop for Canceller {
        fn drop(&mut self) {
            self.0.take();
        }
    }

    let calls = Counter::new();
    let object = new!(Canceller(OnceLock::new()));
    object.0.set(Ref::with_callback(&object, calls.callback())).unwrap();
    drop(object);
    assert_eq!(calls.get(), 0);
}

#[test]
fn a_ref_dropped_by_an_earlier_callback_still_fires() {
    let (object, calls) = (slotted(()), Counter::new());
    let older = Ref::with_callback(&object, calls.callback());
    let _newer = Ref::with_callback(&object, move |_| drop(older));
    drop(object);
    assert_eq!(calls.get(), 1);
}

#[test]
fn a_callback_may_drop_every_other_clone_of_its_ref_and_go_on_using_it() {
    let (object, home) = (slotted(()), Strong::new(Mutex::new(None)));
    let own = Ref::with_callback(&object, {
        let home = Strong::clone(&home);
        move |this: &Ref<Slotted<()>>| {
            drop(home.lock().unwrap().take());
            *home.lock().unwrap() = Some(this.clone());
        }
    });
    *home.lock().unwrap() = Some(own);

    drop(object);
    let revived = Strong::into_inner(home).unwrap().into_inner().unwrap().unwrap();
    assert!(!revived.is_alive());
}

#[test]
fn a_death_inside_a_callback_is_over_before_the_callback_resumes() {
    let (outer, inner, log) = (slotted(()), slotted(()), Log::new());
    finalize(&inner, log.action("inner"));
    finalize(&outer, log.action("older"));
    let resumed = log.action("resumed");
    finalize(&outer, move || {
        drop(inner);
        resumed();
    });

    drop(outer);
    assert_eq!(log.take(), ["inner", "resumed", "older"]);
}

#[test]
fn children_in_fields_are_gone_before_the_parents_callbacks() {
    let (child, log) = (slotted(()), Log::new());
    let to_child = Ref::new(&child);
    let parent = slotted(child);
    finalize(&parent, {
        let log = log.clone();
        move || log.push(to_child.is_alive())
    });

    drop(parent);
    assert_eq!(log.take(), [false]);
}

#[test]
fn deaths_work_while_thread_locals_are_destroyed() {
    thread_local! {
        static BEFORE: RefCell<Option<OnDrop>> = const { RefCell::new(None) };
        static AFTER: RefCell<Option<OnDrop>> = const { RefCell::new(None) };
    }

    /// Uses entries, finalizers, deferral and the queue for deep deaths.
    fn busy_deaths(count: &Counter) {
        let (roster, mut chain) = (Roster::new(), slotted(()));
        for token in 0..50 {
            let owner = slotted(());
            roster.add(&chain, token, count.on_drop());
            finalize(&owner, move || drop(chain));
            chain = owner;
        }
        defer_deaths(|| drop(chain));
    }

    let count = Counter::new();
    let later = || {
        let count = count.clone();
        Some(OnDrop::new(move || busy_deaths(&count)))
    };
    // One is set on each side of the crate's first use, since destruction order varies.
    let (before, after, now) = (later(), later(), later());
    let worker = thread::spawn(move || {
        BEFORE.set(before);
        drop(now);
        AFTER.set(after);
    });
    worker.join().unwrap();
    assert_eq!(count.get(), 150);
}
