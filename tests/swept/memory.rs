//! Dead entries do not pile up, although nobody calls `sweep`.

use super::collections::*;
use super::*;
use crate::support::{bytes_kept_by, scaled, within_time_limit};

/// Stores `count` objects, each of which dies before the next is made.
#[track_caller]
fn assert_stays_small<C: 'static>(count: usize, new: fn() -> C, store: fn(&C, &Object)) {
    let kept = within_time_limit(move || {
        let collection = new();
        (0..scaled(count) as u32).for_each(|number| store(&collection, &object(number)));
        bytes_kept_by(collection)
    });
    assert!(kept < 16 * 1024, "{kept} bytes");
}

#[test]
fn half_a_million_short_lived_loads_leave_under_16_kib() {
    assert_stays_small(500_000, ValueMap::<u32, Object>::new, |map, value| {
        map.get_or_insert_with(**value, || value.clone());
    });
}

#[test]
fn half_a_million_short_lived_members_leave_under_16_kib_in_a_list() {
    assert_stays_small(500_000, List::<Object>::new, List::push);
}

#[test]
fn no_other_collection_grows_with_short_lived_objects() {
    const COUNT: usize = 20_000;
    assert_stays_small(COUNT, ValueMap::new, |map, value| drop(map.insert(**value, value)));
    assert_stays_small(COUNT, || Cache::new(8), |cache, value| drop(cache.insert(**value, value)));
    assert_stays_small(COUNT, KeyMap::new, |map, key| _ = map.insert(key, 0_u32));
    assert_stays_small(COUNT, IdentityMap::new, |map, key| _ = map.insert(key, 0_u32));
    assert_stays_small(COUNT, KeyValueMap::new, |map, key| drop(map.insert(key, key)));
    assert_stays_small(COUNT, Set::new, |set, member| drop(set.intern(member.clone())));
    assert_stays_small(COUNT, IdentitySet::new, |set, member| _ = set.insert(member));
}

fn map_whose_crowd_has_died() -> ValueMap<u32, Object> {
    (1_000_000..).zip(&many_objects(scaled(5_000))).collect()
}

#[test]
fn sweep_gives_back_the_room_of_a_crowd() {
    let map = map_whose_crowd_has_died();
    map.sweep();
    let kept = bytes_kept_by(map);
    assert!(kept < 16 * 1024, "{kept} bytes");
}

#[test]
fn later_insertions_give_back_the_room_of_a_crowd() {
    let map = map_whose_crowd_has_died();
    map.extend((0..scaled(50_000) as u32).map(|key| (key, object(key))));
    let kept = bytes_kept_by(map);
    assert!(kept < 32 * 1024, "{kept} bytes");
}
