//! Maps that tell their keys apart by address.

use super::api::{Slotted, Weakrefable, defer_deaths, new};
use super::collections::WeakIdentityMap;
use super::{Strong, object, opted_in};
use crate::support::Hashing;

trait Shape: Weakrefable {
    fn corners(&self) -> u32;
}

opted_in! {
    /// Neither `Hash` nor `Eq`.
    struct Square;
}

impl Shape for Square {
    fn corners(&self) -> u32 {
        4
    }
}

fn square() -> Strong<Square> {
    new!(Square)
}

#[test]
fn objects_with_no_data_are_told_apart() {
    let (map, [first, second]) =
        (WeakIdentityMap::with_hasher(Hashing::Constant), [square(), square()]);
    map.extend([(&first, 1), (&second, 2)]);
    assert_eq!((map.get(&first), map.get(&second), map.get(&square())), (Some(1), Some(2), None));
    drop(first);
    assert!(map.values().eq([2]));
}

#[test]
fn dyn_key_is_found_through_any_coercion() {
    let (map, concrete) = (WeakIdentityMap::<dyn Shape, _>::new(), square());
    let shape: Strong<dyn Shape> = concrete.clone();
    map.insert(&shape, "red");
    assert_eq!(map.get(&*concrete), Some("red"));
    assert!(map.keys().map(|shape| shape.corners()).eq([4]));
    drop((shape, concrete));
    assert!(map.is_empty());
}

#[test]
fn new_object_does_not_inherit_a_dead_ones_entry() {
    let map = WeakIdentityMap::<Slotted<u32>, u32>::new();
    defer_deaths(|| {
        for round in 0..100 {
            assert_eq!(map.insert(&object(0), round), None);
        }
    });
    assert!(map.is_empty());
}
