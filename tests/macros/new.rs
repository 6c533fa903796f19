//! `new!` on each form of struct literal.

use std::collections::BTreeMap;
use std::sync::Arc;

use weakref_core::{Ref, Slot, new, weakref_count, weakrefable};

#[weakrefable]
#[derive(Default)]
struct Point<T> {
    x: T,
    y: T,
}

#[weakrefable]
struct Pair(u8, u8);

impl Pair {
    fn twice(value: u8) -> Arc<Self> {
        new!(Self(value, value))
    }
}

#[test]
fn takes_shorthand_paths_and_trailing_commas() {
    let x = 1;
    #[rustfmt::skip]
    let (point, pair) = (new!(self::Point::<i64> { x, y: 2, },), new!(Pair(3, 4,)));
    assert_eq!((point.x, point.y, pair.0, pair.1), (1, 2, 3, 4));
}

#[test]
fn takes_self_and_aliases() {
    type Pixel = Point<u8>;
    assert_eq!((Pair::twice(1).1, new!(Pixel { x: 2, y: 3 }).y), (1, 3));
}

#[test]
fn takes_numbered_fields_in_any_order() {
    let pair = new!(Pair { 1: 2, 0: 1 });
    assert_eq!((pair.0, pair.1), (1, 2));
}

#[test]
fn takes_conditional_fields() {
    let point = new!(Point {
        #[cfg(not(test))]
        x: 0,
        #[cfg(test)]
        x: 1,
        y: 2,
    });
    assert_eq!(point.x, 1);
}

#[test]
fn values_may_be_any_expression() {
    fn build(text: &str) -> Option<Arc<Point<usize>>> {
        Some(new!(Point {
            x: BTreeMap::<u8, u8>::new().len() + [1, 2].iter().fold(1, |a, b: &usize| a * b + 1),
            y: if let Some(rest) = text.strip_prefix('+') { rest.parse().ok()? } else { 0 },
        }))
    }
    assert_eq!(build("+7").map(|it| (it.x, it.y)), Some((5, 7)));
    assert!(build("+seven").is_none());
}

#[test]
fn update_syntax_leaves_the_base_its_own_slot() {
    let base = new!(Point { x: 1, y: 2 });
    let _weak = Ref::new(&base);
    let updated = new!(Point { x: 3, ..*base });
    assert_eq!((updated.x, updated.y), (3, 2));
    assert_eq!((weakref_count(&base), weakref_count(&updated)), (1, 0));
}

#[test]
fn keeps_a_slot_that_the_literal_names() {
    let slot = Slot::new();
    let finalizer = slot.finalize(|| ());
    let point = new!(Point { x: 0, y: 0, __weakref__: slot });
    assert!(finalizer.is_alive());
    drop(point);
    assert!(!finalizer.is_alive());
}

#[test]
fn takes_fragments_of_another_macro() {
    macro_rules! from_expression {
        ($literal:expr) => {
            new!($literal)
        };
    }
    macro_rules! from_parts {
        ($name:path, $value:expr) => {
            new!($name { x: $value * 2, y: 0 })
        };
    }
    assert_eq!(from_expression!(Point { x: 1, y: 2 }).y, 2);
    assert_eq!(from_expression!(Pair(1, 2)).1, 2);
    assert_eq!(from_parts!(Point<u8>, 1 + 2).x, 6);
}

#[test]
fn expression_fragments_keep_their_precedence() {
    macro_rules! doubled {
        ($half:expr) => {
            [new!(Pair($half * 2, 0)).0, new!(Pair { 0: $half * 2, 1: 0 }).0]
        };
    }
    assert_eq!(doubled!(1 + 2), [6, 6]);
}
