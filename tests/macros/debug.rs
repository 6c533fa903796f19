//! The `debug` option prints what the built-in derive prints of a struct with no slot.

#![allow(dead_code, reason = "the fields are only printed")]

use std::sync::Arc;

use weakref_core::{Slot, Weakrefable, new, weakrefable};

/// Defines `$item` both ways, and compares how `$value` prints, on one line and on several.
macro_rules! assert_prints_as_derived {
    ($item:item, $($value:tt)*) => {{
        let derived = {
            #[derive(Debug)]
            $item
            format!("{0:?} {0:#x?}", $($value)*)
        };
        #[weakrefable(debug)]
        $item
        assert_eq!(format!("{0:?} {0:#x?}", new!($($value)*)), derived);
    }};
}

#[test]
fn every_shape_prints_as_derived() {
    assert_prints_as_derived!(
        struct Named {
            id: u8,
            r#type: char,
        },
        Named { id: 20, r#type: 'a' }
    );
    assert_prints_as_derived!(struct Pair(u8, &'static str);, Pair(20, "a"));
    assert_prints_as_derived!(struct Unit;, Unit);
}

#[test]
fn field_that_is_configured_out_is_not_printed() {
    assert_prints_as_derived!(
        struct Few {
            #[cfg(not(test))]
            gone: u8,
            id: u8,
        },
        Few { id: 1 }
    );
}

#[test]
fn parameters_and_their_associated_types_are_bounded() {
    assert_prints_as_derived!(
        struct Peeked<I: Iterator> {
            rest: I,
            next: Option<I::Item>,
        },
        Peeked { rest: 1..3, next: Some(0) }
    );
}

#[test]
fn unsized_tail_is_printed() {
    #[weakrefable(debug)]
    struct Tail<T: ?Sized> {
        bytes: T,
    }
    let tail: Arc<Tail<[u8]>> = new!(Tail { bytes: [1, 2] });
    assert_eq!(format!("{tail:?}"), "Tail { bytes: [1, 2] }");
}

#[test]
fn declared_slot_is_left_out_but_a_base_is_printed() {
    #[derive(Weakrefable)]
    #[weakref(debug)]
    struct Base(#[weakref] Slot, u8);
    #[derive(Weakrefable)]
    #[weakref(debug)]
    struct Derived(#[weakref(base)] Base);
    assert_eq!(format!("{:?}", Derived(Base(Slot::new(), 1))), "Derived(Base(1))");
}
