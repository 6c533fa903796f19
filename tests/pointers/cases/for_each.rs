//! `for_each`, whose closure runs under the collection's lock.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::*;
use crate::flavours::sorted;
use crate::support::{Counter, on_drop, panic_message, unraisable_during, within_time_limit};

/// A collection in which each object stands for its own number.
trait Visited {
    fn add(&self, object: &Object);
    fn visit(&self, visit: &mut dyn FnMut(u32));
}

macro_rules! visited {
    ($($collection:ty: |$new:ident| $entry:tt, |$($half:ident),+| $numbers:expr;)+) => {$(
        impl Visited for $collection {
            fn add(&self, $new: &Object) {
                self.extend([$entry]);
            }

            fn visit(&self, visit: &mut dyn FnMut(u32)) {
                self.for_each(|$($half),+| {
                    let (key, value) = $numbers;
                    assert_eq!(key, value);
                    visit(key);
                });
            }
        }
    )+};
}

visited! {
    ValueMap: |new| (number(new), new), |key, value| (*key, number(value));
    Cache: |new| (number(new), new), |key, value| (*key, number(value));
    KeyMap: |new| (new, number(new)), |key, value| (number(key), *value);
    IdentityMap: |new| (new, number(new)), |key, value| (number(key), *value);
    KeyValueMap: |new| (new, new), |key, value| (number(key), number(value));
    Set: |new| new, |member| (number(member), number(member));
    IdentitySet: |new| new, |member| (number(member), number(member));
}

fn on_every_collection(count: usize, test: fn(&dyn Visited, Vec<Object>)) {
    within_time_limit(move || {
        let collections: [(&str, &dyn Visited); 7] = [
            ("value map", &ValueMap::new()),
            ("cache", &Cache::new(0)),
            ("key map", &KeyMap::new()),
            ("identity map", &IdentityMap::new()),
            ("key-value map", &KeyValueMap::new()),
            ("set", &Set::new()),
            ("identity set", &IdentitySet::new()),
        ];
        for (name, collection) in collections {
            println!("{name}");
            let members = many_objects(count);
            members.iter().for_each(|member| collection.add(member));
            test(collection, members);
        }
    });
}

fn seen_in(collection: &dyn Visited) -> Vec<u32> {
    let mut seen = Vec::new();
    collection.visit(&mut |number| seen.push(number));
    sorted(seen)
}

#[test]
fn each_live_entry_is_visited_once() {
    for count in [0, 5, 1_500] {
        on_every_collection(count, |collection, mut members| {
            members.retain(|member| number(member) % 3 != 1);
            assert_eq!(seen_in(collection), Vec::from_iter(members.iter().map(number)));
            assert!(!members.iter().any(is_held));
        });
    }
}

#[test]
fn closure_may_drop_every_member() {
    on_every_collection(50, |collection, mut members| {
        let mut visits = 0;
        collection.visit(&mut |_| {
            members.clear();
            visits += 1;
        });
        assert_eq!((visits, seen_in(collection)), (1, vec![]));
    });
}

#[test]
fn closure_that_writes_to_the_collection_succeeds_or_is_told_why_not() {
    on_every_collection(1, |collection, _members| {
        let newcomer = object(1);
        let write = || collection.visit(&mut |_| collection.add(&newcomer));
        if catch_unwind(AssertUnwindSafe(write)).is_ok() {
            assert_eq!(seen_in(collection), [0, 1]);
        } else {
            let message = panic_message(write);
            assert!(message.contains("re-entered"), "{message}");
            assert_eq!(seen_in(collection), [0]);
        }
    });
}

#[test]
fn panic_in_the_closure_reaches_the_caller_and_poisons_nothing() {
    on_every_collection(2, |collection, members| {
        assert_eq!(panic_message(|| collection.visit(&mut |_| panic!("visitor"))), "visitor");
        let newcomer = object(2);
        collection.add(&newcomer);
        assert_eq!(seen_in(collection), [0, 1, 2]);
        assert!(!members.iter().any(is_held));
    });
}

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
