//! A walk costs in proportion to what it has given, and gives each lasting entry once.

use std::collections::HashSet;
use std::rc::Rc;
use std::sync::Arc;

use weakref_collections::{WeakValueMap, local, swept};
use weakref_core::Slotted;

use crate::support::{assert_linear, heap_use, scaled};

type LocalMap = local::WeakValueMap<usize, weakref_core::local::Slotted<()>>;
type Map = WeakValueMap<usize, Slotted<()>>;

/// A map with one value under the keys below `count`, and that value.
fn filled(map: Map, count: usize) -> (Map, Arc<Slotted<()>>) {
    let value = Arc::default();
    map.extend((0..count).map(|key| (key, &value)));
    (map, value)
}

#[test]
fn memory_of_a_walk_is_in_proportion_to_its_steps() {
    let (shared, _value) = filled(Map::new(), scaled(100_000));
    let (local, value) = (LocalMap::new(), Rc::default());
    local.extend((0..scaled(100_000)).map(|key| (key, &value)));
    for steps in [1, 2, 10, 100] {
        let (mut shared, mut local) = (shared.keys(), local.keys());
        for keys in [&mut shared as &mut dyn Iterator<Item = usize>, &mut local] {
            let (last, used) = heap_use(|| keys.nth(steps - 1));
            let allowed = if steps == 1 { 100 } else { 8_000 * steps as isize };
            assert!(last.is_some() && used.bytes < allowed, "{steps} steps: {used:?}");
        }
    }
}

#[test]
fn first_step_over_a_large_map_takes_the_memory_of_one_over_a_small_map() {
    let [small, large] = [100, scaled(100_000)].map(|count| {
        let (map, _value) = filled(Map::new(), count);
        let mut keys = map.keys();
        heap_use(|| keys.next().unwrap()).1
    });
    assert_eq!(small, large);
}

#[test]
fn lasting_entries_come_once_whenever_the_table_changes() {
    type Change = fn(&Map, &Arc<Slotted<()>>);
    const COUNT: usize = 3_000;
    let changes: [Change; 5] = [
        |map, value| map.extend((COUNT..2 * COUNT).map(|key| (key, value))),
        |map, _| map.retain(|key, _| key % 10 == 0),
        |map, _| map.reserve(COUNT),
        // Enough to split it.
        |map, _| map.reserve(20_000),
        // Other walks move the place where a walk starts.
        |map, value| {
            let first = || map.keys().find(|key| key % 10 != 0);
            let removed =
                Vec::from_iter((0..20).map(|_| map.remove_entry(&first().unwrap()).unwrap().0));
            map.extend(removed.into_iter().map(|key| (key, value)));
        },
    ];
    for (number, change) in changes.into_iter().enumerate() {
        for (steps, is_counted) in
            [1, 2, 8, 9, 64, 65].into_iter().flat_map(|it| [(it, false), (it, true)])
        {
            let (map, value) = filled(Map::new(), COUNT);
            let mut walk = map.keys();
            let mut given = Vec::from_iter((0..steps).map(|_| walk.next().unwrap()));
            change(&map, &value);
            given.extend(walk.next());
            let most = is_counted.then(|| given.len() + walk.size_hint().1.unwrap());
            map.extend((2 * COUNT..2 * COUNT + 50).map(|key| (key, &value)));
            walk.for_each(|key| given.push(key));
            assert!(most.is_none_or(|most| given.len() <= most));
            given.retain(|key| key % 10 == 0 && *key < COUNT);
            given.sort_unstable();
            assert!(given.into_iter().eq((0..COUNT).step_by(10)), "change {number} at {steps}");
        }
    }
}

#[test]
fn walks_of_an_unchanged_map_have_one_order() {
    for count in [10, 1_000, 17_000] {
        let (map, _value) = filled(Map::new(), count);
        // So that walks start in the middle of the table, and come round.
        let popped = Vec::from_iter((0..count / 2).map(|_| map.pop().unwrap()));
        map.extend(popped);
        let counted = map.keys();
        assert_eq!(counted.size_hint().1, Some(count));
        let order = Vec::from_iter(counted);
        assert_eq!(HashSet::<_>::from_iter(&order).len(), count);
        assert!(map.keys().eq(order));
    }
}

#[test]
fn walk_ends_although_each_step_adds_many_entries() {
    let (map, value) = filled(Map::new(), 40);
    let mut new_keys = 40..;
    let add = |_: &usize| map.extend(new_keys.by_ref().take(50).map(|key| (key, &value)));
    assert!(map.keys().inspect(add).nth(200).is_none());
}

#[test]
fn removing_the_first_key_until_none_is_left_is_linear() {
    assert_linear(|count| {
        let (map, _value) = filled(Map::with_capacity(count), count);
        let remove_first = || map.remove(&map.keys().next()?);
        assert_eq!(std::iter::from_fn(remove_first).count(), count);
    });
}

#[test]
fn dropping_the_first_value_until_none_is_left_is_linear() {
    assert_linear(|count| {
        let mut owners = Vec::from_iter((0..count).map(|key| Some(Rc::new(key))));
        let map = swept::ValueMap::<usize, Rc<usize>>::new();
        map.extend(owners.iter().flatten().enumerate());
        let drop_first = || owners[map.keys().next()?].take().map(drop);
        assert_eq!(std::iter::from_fn(drop_first).count(), count);
    });
}

#[test]
fn inserting_and_popping_in_reserved_room_is_linear() {
    assert_linear(|count| {
        for at_once in [1, 3] {
            let (map, value) = (LocalMap::with_capacity(count), Rc::default());
            for first in (0..count).step_by(at_once) {
                map.extend((first..first + at_once).map(|key| (key, &value)));
                assert_eq!(std::iter::from_fn(|| map.pop()).count(), at_once);
            }
        }
    });
}
