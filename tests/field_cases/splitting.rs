//! A large or busy table splits into parts. Whatever was in it or going on must not notice.

use std::sync::Arc;
use std::time::Duration;
use std::{iter, thread};

use weakref_collections::{
    RemovalCause, SoftCache, WeakIdentityMap, WeakIdentitySet, WeakKeyMap, WeakKeyValueMap, WeakSet,
};
use weakref_core::{Slotted, defer_deaths, weakref_count};

use crate::support::{Log, Task, race, scaled, slowly, unused, within_time_limit};
use crate::{Map, slotted};

type Object = Arc<Slotted<usize>>;

/// Past the 16,384 entries at which a table splits.
const LARGE: usize = 17_000;
/// Enough to land in most of the parts.
const SOME: usize = 200;

fn objects(count: usize) -> Vec<Object> {
    (0..count).map(slotted).collect()
}

/// Gives `test` a new map, and a way to split it that leaves its entries as they were.
fn on_each_split(make: fn() -> Map, test: fn(&Map, &dyn Fn())) {
    within_time_limit(move || {
        let map = make();
        test(&map, &|| map.reserve(LARGE));
        // Slow tools are spared this one, which cannot be made smaller.
        if scaled(LARGE) == LARGE {
            let map = make();
            test(&map, &|| {
                let filler = slotted(usize::MAX);
                map.extend((LARGE..2 * LARGE).map(|key| (key, &filler)));
            });
        }
    });
}

fn sorted(numbers: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut numbers: Vec<_> = numbers.collect();
    numbers.sort_unstable();
    numbers
}

#[test]
fn every_collection_keeps_its_entries_and_hears_of_their_deaths() {
    macro_rules! check {
        ($new:expr, |$it:ident, $object:ident| $insert:expr, $contains:expr) => {
            let ($it, mut all) = ($new, objects(SOME));
            all.iter().for_each(|$object| _ = $insert);
            $it.reserve(LARGE);
            assert!(all.iter().all(|$object| $contains));
            all.truncate(SOME / 2);
            assert_eq!(($it.len(), $it.iter().count()), (SOME / 2, SOME / 2));
            drop($it);
            assert!(all.iter().all(|object| weakref_count(object) == 0));
        };
    }

    check!(Map::new(), |map, it| map.insert(***it, it), map.contains_key(it as &usize));
    check!(WeakKeyMap::new(), |map, it| map.insert(it, ()), map.contains_key(it));
    check!(WeakIdentityMap::new(), |map, it| map.insert(it, ()), map.contains_key(it));
    check!(WeakKeyValueMap::new(), |map, it| map.insert(it, it), map.contains_key(it));
    check!(WeakSet::new(), |set, it| set.insert(it), set.contains(it));
    check!(WeakIdentitySet::new(), |set, it| set.insert(it), set.contains(it));
}

#[test]
fn cache_goes_on_holding_and_releasing_what_it_had() {
    let (cache, filler) = (SoftCache::new(LARGE as u64), slotted(0));
    (0..SOME).for_each(|key| drop(cache.insert(key, &slotted(key))));
    (SOME..LARGE).for_each(|key| drop(cache.insert(key, &filler)));
    assert_eq!((cache.len(), cache.weight()), (LARGE, LARGE as u64));
    assert!((0..SOME / 2).all(|key| cache.remove(&key) == Some(slotted(key))));
    assert!((SOME / 2..SOME).all(|key| cache.release(&key)));
    assert_eq!((cache.len(), cache.weight()), (LARGE - SOME, (LARGE - SOME) as u64));
}

#[test]
fn listener_hears_of_entries_from_before_and_after() {
    let (log, mut all) = (Log::new(), objects(2 * SOME));
    let heard = log.clone();
    let map = Map::new().with_listener(move |key, cause| heard.push((key, cause)));
    map.extend(all[..SOME].iter().cloned().enumerate());
    map.reserve(LARGE);
    map.extend(all.iter().cloned().enumerate().skip(SOME));
    assert_eq!(log.take(), []);

    all.clear();
    assert!(log.take().into_iter().eq((0..2 * SOME).map(|key| (key, RemovalCause::Died))));
}

#[test]
fn loads_end_and_wake_their_waiters() {
    on_each_split(Map::new, |map, split| {
        let start = |key, loader| Task::started(map.get_or_insert_async(key, loader));
        let pair = |key| (start(key, slowly(slotted(key))), start(key, unused()));
        let pairs: Vec<_> = (0..SOME).map(pair).collect();
        split();
        assert_eq!(map.len(), 0);
        for (key, (mut load, mut waiter)) in pairs.into_iter().enumerate() {
            let mut newcomer = start(key, unused());
            let got = [load.run(), waiter.run(), newcomer.run(), map.get(&key)];
            assert!(got.iter().all(|value| *value == Some(slotted(key))));
        }
        assert_eq!(map.len(), 0);
    });
}

#[test]
fn cancelled_loads_hand_over_and_disowned_ones_stay_disowned() {
    on_each_split(Map::new, |map, split| {
        let start =
            |key, number| Task::started(map.get_or_insert_async(key, slowly(slotted(number))));
        let three = |key| {
            let disowned = start(key, 1);
            map.invalidate(&key);
            (disowned, start(key, 2), start(key, 3))
        };
        let loads: Vec<_> = (0..SOME).map(three).collect();
        split();
        for (key, (mut disowned, cancelled, mut waiter)) in loads.into_iter().enumerate() {
            assert_eq!((disowned.run(), map.get(&key)), (Some(slotted(1)), None));
            drop(cancelled);
            assert_eq!((waiter.run(), map.get(&key)), (Some(slotted(3)), Some(slotted(3))));
        }
    });
}

#[test]
fn emptying_reaches_every_entry_and_invalidating_every_load() {
    on_each_split(Map::new, |map, split| {
        let all = objects(SOME);
        let start = |key| Task::started(map.get_or_insert_async(key, slowly(slotted(key))));
        let loads: Vec<_> = (SOME..2 * SOME).map(start).collect();
        split();
        let ways: [fn(&Map); 4] = [
            Map::clear,
            Map::invalidate_all,
            |map| assert_eq!(map.drain().count(), SOME),
            |map| assert_eq!(iter::from_fn(|| map.pop()).count(), SOME),
        ];
        for empty in ways {
            map.extend(all.iter().cloned().enumerate());
            empty(map);
            assert!(map.is_empty() && all.iter().all(|object| weakref_count(object) == 0));
        }
        let stale: Vec<_> = loads.into_iter().filter_map(|mut load| load.run()).collect();
        assert_eq!((stale.len(), map.len()), (SOME, 0));
    });
}

#[test]
fn loader_that_causes_the_split_is_stored() {
    on_each_split(Map::new, |map, split| {
        let loaded = map.get_or_insert_with(0, || {
            split();
            slotted(0)
        });
        assert_eq!((map.get(&0), map.len()), (Some(loaded), 1));
    });
}

#[test]
fn exclusive_loads_still_wait() {
    let exclusive = || Map::new().with_exclusive_loading();
    on_each_split(exclusive, |map, split| {
        let old = [0, 1].map(|key| map.get_or_insert_with(key, || slotted(key)));
        map.invalidate(&0);
        split();
        map.invalidate(&1);
        for (key, old) in old.into_iter().enumerate() {
            let mut next = Task::started(map.get_or_insert_async(key, async { slotted(9) }));
            drop(old);
            assert_eq!(next.run(), Some(slotted(9)));
        }
    });
}

#[test]
fn open_iterators_yield_each_entry_once() {
    on_each_split(Map::new, |map, split| {
        let all = objects(SOME);
        map.extend(all.iter().cloned().enumerate());
        let (unstarted, mut started, measured) = (map.keys(), map.keys(), map.keys());
        let first = started.next().unwrap();
        assert_eq!(measured.size_hint().1, Some(SOME));
        split();
        let resumed = iter::once(first).chain(started);
        for keys in [sorted(unstarted), sorted(resumed), sorted(measured)] {
            assert_eq!(keys, Vec::from_iter(0..SOME));
        }
    });
}

#[test]
fn late_notices_spare_the_entries_that_took_their_keys() {
    on_each_split(Map::new, |map, split| {
        let new = objects(SOME);
        defer_deaths(|| {
            map.extend(objects(SOME).into_iter().enumerate());
            map.clear();
            split();
            map.extend(new.iter().cloned().enumerate());
        });
        assert_eq!(sorted(map.keys()), Vec::from_iter(0..SOME));
    });
}

#[test]
fn remove_if_still_knows_whether_its_value_has_changed() {
    for (key, changes) in objects(8).iter().zip([false, true].into_iter().cycle()) {
        let map = WeakKeyMap::new();
        map.insert(key, 1_usize);
        let removed = map.remove_if(key, |_| {
            map.reserve(LARGE);
            !changes || map.insert(key, 2).is_some()
        });
        assert_eq!(
            (removed, map.get(key)),
            if changes { (None, Some(2)) } else { (Some(1), None) }
        );
    }
}

#[test]
fn threads_that_crowd_a_small_map_lose_nothing() {
    within_time_limit(|| {
        let (log, steady) = (Log::new(), objects(SOME));
        let heard = log.clone();
        let map = WeakKeyMap::new().with_listener(move |number, _| heard.push(number));
        map.extend(steady.iter().zip(0..));
        let (mut open, loading) = (map.values(), slotted(SOME));
        let first = open.next().unwrap();

        // Each holds the lock for long enough to send the other to sleep.
        let crowd = || {
            for key in steady.iter().take(40) {
                let linger = |_: &mut _| thread::sleep(Duration::from_millis(1));
                assert!(map.with_mut(key, linger).is_some());
                assert_eq!(map.len(), SOME);
            }
        };
        map.get_or_insert_with(&loading, || {
            race(crowd, crowd);
            SOME
        });
        // It may also give the entry that came after it was opened.
        let given = iter::once(first).chain(open).filter(|&number| number != SOME);
        assert_eq!(sorted(given), Vec::from_iter(0..SOME));
        drop((steady, loading));
        assert_eq!((map.len(), log.take()), (0, Vec::from_iter(0..=SOME)));
    });
}
