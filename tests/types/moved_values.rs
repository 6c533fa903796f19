//! Values that leave their pointer, and pointers that become unique again.

use super::api::{Slotted, weakref_count};
use super::collections::{
    RemovalCause, Signal, SoftCache, WeakIdentityMap, WeakIdentitySet, WeakKeyMap, WeakKeyValueMap,
    WeakList, WeakSet, WeakValueMap,
};
use super::{Strong, object};
use crate::support::{Log, Task};

type Object = Strong<Slotted<u32>>;

#[test]
fn moved_value_is_missed_at_once_and_reported_when_dropped() {
    let (log, value) = (Log::new(), object(1_u32));
    let seen = log.clone();
    let map = WeakValueMap::new().with_listener(move |key, cause| seen.push((key, cause)));
    let set = WeakSet::<_>::from_iter([&value]);
    map.insert(1_u32, &value);

    let moved = Strong::into_inner(value).unwrap();
    assert!(map.get(&1).is_none() && !map.contains_key(&1) && !set.contains(&moved));
    assert!(map.iter().next().is_none() && set.pop().is_none() && log.take().is_empty());
    drop(moved);
    assert_eq!((log.take(), map.len(), set.len()), (vec![(1_u32, RemovalCause::Died)], 0, 0));
}

#[test]
fn moved_values_drop_spares_its_successor_and_outlives_the_map() {
    let (map, successor) = (WeakValueMap::new(), object(0_u32));
    let [early, late] =
        [1, 2].map(|number| Strong::into_inner(map.get_or_insert_with(1_u32, || object(number))));
    map.insert(1_u32, &successor);
    drop(early);
    assert_eq!((map.len(), map.get(&1)), (1, Some(successor)));
    drop(map);
    assert_eq!(weakref_count(&Strong::new(late.unwrap())), 0);
}

/// Stores an object and moves it to a new pointer, again and again. `store` gives the length.
#[track_caller]
fn assert_nothing_piles_up(store: impl Fn(&Object) -> usize) {
    let mut object = object(0);
    for _ in 0..100 {
        assert_eq!((store(&object), weakref_count(&object)), (1, 1));
        Strong::make_mut(&mut object);
    }
}

#[test]
fn make_mut_in_a_loop_keeps_one_entry_of_a_weak_value_map() {
    type Map = WeakValueMap<u32, Slotted<u32>>;
    let stores: [fn(&Map, &Object); 3] = [
        |map, value| drop(map.insert(1, value)),
        |map, value| drop(map.get_or_insert(1, value)),
        |map, value| drop(map.get_or_insert_with(1, || Strong::clone(value))),
    ];
    let removals: [fn(&Map); 3] = [|_| (), |map| drop(map.remove(&1)), WeakValueMap::clear];
    for (store, remove) in stores.iter().flat_map(|store| removals.map(|remove| (store, remove))) {
        let map = WeakValueMap::new();
        assert_nothing_piles_up(|value| {
            remove(&map);
            store(&map, value);
            map.len()
        });
    }
}

#[test]
fn make_mut_in_a_loop_keeps_one_entry_for_an_unchanged_weak_key() {
    for clears in [false, true] {
        let (map, set, both, other) =
            (WeakKeyMap::new(), WeakSet::new(), WeakKeyValueMap::new(), object(9_u32));
        assert_nothing_piles_up(|key| {
            clears.then(|| map.clear());
            map.get_or_insert_with(key, || ());
            map.len()
        });
        assert_nothing_piles_up(|key| {
            clears.then(|| set.clear());
            set.insert(key);
            set.len()
        });
        assert_nothing_piles_up(|key| {
            clears.then(|| both.clear());
            both.insert(key, &other);
            both.len()
        });
        assert_nothing_piles_up(|value| {
            clears.then(|| both.clear());
            both.insert(&other, value);
            both.len()
        });
    }
}

/// Checks that `remove`, `clear` and dropping the collection each make a pointer unique again.
#[track_caller]
fn assert_get_mut_returns<C, R>(
    holding: impl Fn(&Object) -> C,
    remove: impl Fn(&C, &Object) -> R,
    clear: impl Fn(&C),
) {
    for way in ["remove", "clear", "drop"] {
        let mut object = object(0);
        let mut collection = Some(holding(&object));
        assert!(Strong::get_mut(&mut object).is_none());
        match way {
            "remove" => drop(remove(collection.as_ref().unwrap(), &object)),
            "clear" => clear(collection.as_ref().unwrap()),
            _ => drop(collection.take()),
        }
        assert_eq!(weakref_count(&object), 0, "after {way}");
        assert!(Strong::get_mut(&mut object).is_some(), "after {way}");
    }
}

#[test]
fn get_mut_works_again_once_a_map_or_set_lets_go() {
    assert_get_mut_returns(
        |object| WeakValueMap::<_, _>::from_iter([(1_u32, object)]),
        |map, _| map.remove(&1),
        WeakValueMap::clear,
    );
    assert_get_mut_returns(
        |object| WeakKeyMap::<_, _>::from_iter([(object, ())]),
        |map, object| map.remove(object),
        WeakKeyMap::<_, ()>::clear,
    );
    assert_get_mut_returns(
        |object| WeakIdentityMap::<_, _>::from_iter([(object, ())]),
        |map, object| map.remove(object),
        WeakIdentityMap::<_, ()>::clear,
    );
    assert_get_mut_returns(
        |object| WeakKeyValueMap::<_, _>::from_iter([(object, object)]),
        |map, object| map.remove(object),
        WeakKeyValueMap::clear,
    );
    assert_get_mut_returns(
        |object| WeakSet::<_>::from_iter([object]),
        |set, object| set.remove(object),
        WeakSet::clear,
    );
    assert_get_mut_returns(
        |object| WeakIdentitySet::<_>::from_iter([object]),
        |set, object| set.remove(object),
        WeakIdentitySet::clear,
    );
}

#[test]
fn get_mut_works_again_once_a_signal_lets_go() {
    assert_get_mut_returns(
        |object| {
            let signal = Signal::new();
            let subscription = signal.subscribe(object, |_, ()| ());
            signal.emit(&());
            (signal, subscription)
        },
        |(signal, subscription), _| signal.unsubscribe(*subscription),
        |(signal, _)| signal.clear(),
    );
}

#[test]
fn get_mut_works_again_once_the_cache_lets_go() {
    assert_get_mut_returns(
        |object| {
            let cache = SoftCache::new(1);
            cache.insert(1_u32, object);
            cache
        },
        |cache, _| cache.remove(&1),
        SoftCache::clear,
    );
}

/// Stores an object under a new number each time that it has moved. `store` gives the length.
#[track_caller]
fn assert_only_the_newest_stays(store: impl Fn(u32, &Object) -> usize) {
    let mut object = object(0);
    for round in 0..100 {
        **Strong::make_mut(&mut object) = round;
        // The first move goes unseen, since a slot with one entry has no room for an address.
        let expected = if round == 1 { 2 } else { 1 };
        assert_eq!(store(round, &object), expected, "in round {round}");
    }
}

#[test]
fn make_mut_in_a_loop_piles_nothing_up_under_new_keys_or_places() {
    let (lists, signal) = ([WeakList::new(), WeakList::new()], Signal::<()>::new());
    assert_only_the_newest_stays(|_, object| {
        lists[0].push(object);
        lists[0].len()
    });
    assert_only_the_newest_stays(|_, object| {
        signal.subscribe(object, |_, ()| ());
        signal.len()
    });
    let (values, keys, addresses) =
        (WeakValueMap::new(), WeakKeyMap::new(), WeakIdentityMap::new());
    assert_only_the_newest_stays(|round, object| {
        values.insert(round, object);
        values.len()
    });
    assert_only_the_newest_stays(|round, object| {
        values.get_or_insert_with(round, || Strong::clone(object));
        values.len()
    });
    assert_only_the_newest_stays(|_, object| {
        keys.insert(object, ());
        keys.len()
    });
    assert_only_the_newest_stays(|_, object| {
        addresses.insert(object, ());
        addresses.len()
    });

    let (set, mut object) = (WeakIdentitySet::new(), object(0_u32));
    for _ in 0..100 {
        Strong::make_mut(&mut object);
        lists.iter().for_each(|list| list.push(&object));
        set.insert(&object);
        assert_eq!([lists[0].len(), lists[1].len(), set.len()], [1; 3]);
    }
}

#[test]
fn exclusive_load_waits_for_a_value_that_has_moved_and_been_stored_elsewhere() {
    let (map, list) = (WeakValueMap::new().with_exclusive_loading(), WeakList::new());
    let mut value = map.get_or_insert_with(1_u32, || object(1_u32));
    for _ in 0..5 {
        Strong::make_mut(&mut value);
        list.push(&value);
    }
    let mut load = Task::started(map.get_or_insert_async(1, async { object(2) }));
    drop(value);
    assert_eq!(load.run(), Some(object(2)));
}

#[test]
fn moved_value_leaves_its_map_although_a_lent_registrar_registers_it_on_another_thread() {
    use weakref_core::hook::{Registrar, Watched, Watcher};
    use weakref_core::{Slotted, Weakrefable};

    struct Deaf;

    impl Watcher for Deaf {
        type Removed = ();

        fn on_death(&mut self, _: u64, _: &mut Registrar<'_>) {}
    }

    let (map, object) =
        (weakref_collections::WeakValueMap::new(), std::sync::Arc::new(Slotted::new(0)));
    map.extend([(1, &object), (2, &object)]);
    let moved = std::sync::Arc::into_inner(object).unwrap();
    Watched::new(Deaf).write(|_, registrar| {
        std::thread::scope(|scope| _ = scope.spawn(|| registrar.register(moved.weakref_slot(), 1)));
    });
    drop(moved);
    assert_eq!(map.len(), 0);
}
