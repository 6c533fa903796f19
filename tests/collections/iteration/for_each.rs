//! `for_each`, whose closure runs under the collection's lock.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::harness::{Collection, Object, build, is_held, number, object, objects};
use crate::harness::setups::{Family, on_setups};
use crate::support::{panic_message, sorted};

fn on_every_collection(count: usize, test: fn(&dyn Collection, Vec<Object>)) {
    on_setups(
        |setup| setup.is_plain() && !matches!(setup.family, Family::List | Family::Signal),
        move |setup| {
            let (collection, members) = (build(setup, 0), objects(count));
            members.iter().for_each(|member| collection.add(member));
            test(&*collection, members);
        },
    );
}

fn seen_in(collection: &dyn Collection) -> Vec<usize> {
    let mut seen = Vec::new();
    collection.for_each(&mut |number| seen.push(number));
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
        collection.for_each(&mut |_| {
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
        let write = || collection.for_each(&mut |_| collection.add(&newcomer));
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
        assert_eq!(panic_message(|| collection.for_each(&mut |_| panic!("visitor"))), "visitor");
        let newcomer = object(2);
        collection.add(&newcomer);
        assert_eq!(seen_in(collection), [0, 1, 2]);
        assert!(!members.iter().any(is_held));
    });
}
