//! The upper bound is the number of entries left, and no change makes it too low.

use super::harness::{MapOrSet, members};
use crate::harness::test_each_map_and_set;
use crate::support::scaled;

test_each_map_and_set!(
    bound_counts_down_to_zero,
    bound_is_right_when_first_asked_half_way,
    bound_holds_when_entries_are_added,
    lower_bound_allows_for_deaths,
);

/// The sizes of a walk that needs no allocation, of one that does, and of a split table.
fn counts() -> [usize; 4] {
    [0, 3, 40, scaled(17_000)]
}

fn bound_counts_down_to_zero<C: MapOrSet>() {
    for count in counts() {
        let objects = members(count);
        let collection = C::holding(&objects);
        let mut walk = collection.iter();
        for left in (0..=count).rev() {
            assert_eq!(walk.size_hint(), (0, Some(left)));
            assert_eq!(walk.next().is_some(), left > 0);
        }
    }
}

fn bound_is_right_when_first_asked_half_way<C: MapOrSet>() {
    for count in counts() {
        let objects = members(count);
        let collection = C::holding(&objects);
        let mut walk = collection.iter();
        let left = count - walk.by_ref().take(count / 2).count();
        assert_eq!((walk.size_hint().1, walk.count()), (Some(left), left));
    }
}

fn bound_holds_when_entries_are_added<C: MapOrSet>() {
    for count in counts() {
        let objects = members(count + 100);
        let collection = C::holding(&objects[..count]);
        let walk = collection.iter();
        let bound = walk.size_hint().1;
        objects[count..].iter().for_each(|late| collection.add(late));
        assert_eq!((bound, walk.count()), (Some(count), count));
    }
}

fn lower_bound_allows_for_deaths<C: MapOrSet>() {
    let objects = members(3);
    let collection = C::holding(&objects);
    let walk = collection.iter();
    let (least, _) = walk.size_hint();
    drop(objects);
    assert_eq!((least, walk.count()), (0, 0));
}
