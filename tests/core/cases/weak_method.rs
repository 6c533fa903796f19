//! What makes two weak methods the same, and what they hold. Worth running with `--release` too,
//! where functions with one body may share an address.

use std::any::type_name;
use std::collections::HashSet;

use crate::api::{
    Ref, ReferenceError, Slotted, WeakMethod, Weakrefable, defer_deaths, new, weakref_count,
};
use crate::support::{Counter, Log};
use crate::{Strong, slotted};

opted_in! {
    #[derive(PartialEq, Eq, Hash)]
    struct Square(u32);
}

impl Square {
    fn width(&self) -> u32 {
        self.0
    }

    fn height(&self) -> u32 {
        self.0
    }
}

fn square(side: u32) -> Strong<Square> {
    new!(Square(side))
}

#[test]
#[allow(clippy::mutable_key_type)] // A weak method's hash never changes.
fn methods_with_identical_bodies_stay_distinct() {
    let square = square(2);
    let set = HashSet::from([
        WeakMethod::new(&square, Square::width),
        WeakMethod::new(&square, Square::height),
        WeakMethod::new(&square, Square::width),
        WeakMethod::new(&square, |square: &Square| square.0),
    ]);
    assert_eq!(set.len(), 3);
    assert!(set.contains(&WeakMethod::new(&square, Square::height)));
}

#[test]
fn function_pointers_and_capturing_closures_equal_only_their_clones() {
    let square = square(2);
    let pointer: fn(&Square) -> u32 = Square::width;
    let scaled = |factor: u32| WeakMethod::new(&square, move |square: &Square| square.0 * factor);
    for (method, lookalike) in [
        (WeakMethod::new(&square, pointer), WeakMethod::new(&square, pointer)),
        (scaled(3), scaled(3)),
    ] {
        assert_eq!(method, method.clone());
        assert_ne!(method, lookalike);
    }
}

#[test]
fn function_objects_are_the_same_only_if_they_are_one_object() {
    let square = square(2);
    let [function, lookalike] = [Square::width; 2].map(slotted);
    let method = WeakMethod::from_function(&square, &function);
    assert_eq!(method, WeakMethod::from_function(&square, &function));
    assert_ne!(method, WeakMethod::from_function(&square, &lookalike));
}

#[test]
fn after_only_the_function_died_it_still_hashes_and_counts() {
    let (square, function) = (square(2), slotted(Square::width));
    let method = WeakMethod::from_function(&square, &function);
    assert!(
        format!("{method:?}").starts_with(&format!("WeakMethod({} at 0x", type_name::<Square>()))
    );

    drop(function);
    assert_eq!(weakref_count(&square), 1);
    assert_eq!(method.try_hash(), Ref::new(&square).try_hash());
    assert_eq!(format!("{method:?}"), "WeakMethod(dead)");
}

#[test]
fn a_bound_method_keeps_both_parts_alive() {
    let (square, function, calls) = (square(2), slotted(Square::width), Counter::new());
    let method = WeakMethod::from_function_with_callback(&square, &function, calls.callback());
    let bound = method.upgrade().unwrap();

    drop((square, function));
    assert_eq!((bound.clone().call(()), calls.get()), (2, 0));
    drop(bound);
    assert_eq!(calls.get(), 1);
}

#[test]
fn dropping_it_first_cancels_the_callback() {
    let (square, calls) = (square(2), Counter::new());
    drop(WeakMethod::with_callback(&square, Square::width, calls.callback()));
    let function = slotted(Square::width);
    let method = WeakMethod::from_function_with_callback(&square, &function, calls.callback());
    defer_deaths(|| drop((method, square, function)));
    assert_eq!(calls.get(), 0);
}

#[test]
fn like_a_ref_it_still_fires_if_it_is_dropped_after_the_death() {
    let (square, log) = (square(2), Log::new());
    let method = WeakMethod::with_callback(&square, Square::width, {
        let log = log.clone();
        move |this| log.push((this.call(()), HashSet::from([this.clone()]).contains(this)))
    });
    let _newer = Ref::with_callback(&square, move |_| drop(method));
    drop(square);
    assert_eq!(log.take(), [(Err(ReferenceError), true)]);
}

#[test]
fn it_binds_a_trait_method_on_an_erased_receiver() {
    trait Scale: Weakrefable {
        fn scale(&self, by: u32, plus: u32) -> u32;
    }

    impl Scale for Slotted<u32> {
        fn scale(&self, by: u32, plus: u32) -> u32 {
            **self * by + plus
        }
    }

    let receiver: Strong<dyn Scale> = slotted(4);
    assert_eq!(WeakMethod::new(&receiver, Scale::scale).call((10, 2)), Ok(42));
}
