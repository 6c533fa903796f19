//! A table splitting its lock, against everything that uses that lock.

use std::sync::Arc;

use shuttle::current::context_switches;
use weakref_collections::RemovalCause;
use weakref_core::defer_deaths;

use super::policy;
use crate::explore::check;
use crate::support::{Counter, Hashing, Log};
use crate::{Object, object, pause, race};

/// Its keys are spread, so that a split moves them to different locks.
type Map = policy::ValueMap<u8, Arc<Object>, Hashing>;

/// Under the checker, a table of this many entries and loads is split by its next write.
const FULL: u8 = 3;

fn map_of(count: u8) -> (Map, Vec<Arc<Object>>, Log<(u8, RemovalCause)>) {
    let (log, objects) = (Log::new(), (0..count).map(object).collect::<Vec<_>>());
    let heard = log.clone();
    let map = Map::with_hasher(Hashing::Seeded(1))
        .with_listener(move |key, cause| heard.push((key, cause)));
    map.extend(objects.iter().map(|object| (object.number, object)));
    (map, objects, log)
}

/// A write that changes nothing.
fn split(map: &Map) {
    assert!(map.remove(&u8::MAX).is_none());
}

fn sorted_keys(map: &Map) -> Vec<u8> {
    let mut keys: Vec<_> = map.keys().collect();
    keys.sort_unstable();
    keys
}

/// Without this, the other models could lose their split unnoticed.
#[test]
fn the_next_write_splits_a_full_table() {
    check(1, || {
        let [whole, in_parts] = [FULL - 1, FULL].map(|count| {
            let (map, _objects, _) = map_of(count);
            race(|| split(&map), || ());
            // This takes every lock that the table has, and each is some steps to the checker.
            let before = context_switches();
            map.shrink_to_fit();
            context_switches() - before
        });
        assert!(in_parts > whole);
    });
}

#[test]
fn a_reader_misses_nothing() {
    check(2, || {
        let (map, _objects, _) = map_of(FULL);
        assert!(race(|| (0..FULL).all(|key| map.contains_key(&key)), || split(&map)).0);
    });
}

#[test]
fn a_death_finds_its_entry() {
    check(3, || {
        let (map, mut objects, log) = map_of(FULL);
        let kill = || {
            objects.truncate(2);
            sweep!(map);
        };
        race(kill, || split(&map));
        assert_eq!((map.len(), log.take()), (2, vec![(2, RemovalCause::Died)]));
    });
}

#[test]
fn a_late_notice_spares_the_entry_that_took_its_key() {
    check(2, || {
        let ((map, mut objects, _), new) = (map_of(FULL), object(9));
        let old = objects.pop();
        race(|| defer_deaths(|| drop(old)), || drop(map.insert(2, &new)));
        assert_eq!((map.get(&2).map(|found| found.number), map.len()), (Some(9), 3));
    });
}

#[test]
fn a_map_that_splits_and_is_dropped_during_a_death_is_freed() {
    check(2, || {
        let (map, mut objects, log) = map_of(FULL);
        race(|| objects.truncate(2), move || split(&map));
        assert_eq!(log.take().len(), 3);
        assert!(objects.iter().all(|object| Arc::weak_count(object) == 0));
    });
}

#[test]
fn two_writers_split_it_once_and_lose_nothing() {
    check(2, || {
        let (map, _objects, _) = map_of(FULL);
        let load = |key| map.get_or_insert_with(key, || object(key));
        let _held = race(|| load(3), || load(4));
        assert_eq!((sorted_keys(&map), map.len()), (vec![0, 1, 2, 3, 4], 5));
    });
}

#[test]
fn a_load_and_its_waiter_move_with_their_key() {
    check(2, || {
        let ((map, _objects, _), loads) = (map_of(FULL - 1), Counter::new());
        let loader = || {
            loads.bump();
            pause();
            object(7)
        };
        let load = || map.get_or_insert_with(7, loader);
        let (left, right) = race(load, load);
        assert!(Arc::ptr_eq(&left, &right));
        assert_eq!((loads.get(), map.len()), (1, 3));
    });
}

#[test]
fn a_waiter_from_before_the_split_takes_over_after_it() {
    check(2, || {
        let (map, objects, _) = map_of(FULL - 2);
        let fail = || {
            pause();
            map.insert(1, &objects[0]);
            split(&map);
            Err(())
        };
        let load = || map.get_or_insert_with(7, || object(7));
        let (_, loaded) = race(|| map.try_get_or_insert_with(7, fail).is_ok(), load);
        assert!(Arc::ptr_eq(&map.get(&7).unwrap(), &loaded));
    });
}

#[test]
fn an_iterator_and_len_count_each_entry_once() {
    check(2, || {
        let (map, _objects, _) = map_of(FULL);
        assert_eq!(race(|| sorted_keys(&map), || split(&map)).0, [0, 1, 2]);
    });
    check(2, || {
        let (map, _objects, _) = map_of(FULL);
        assert_eq!(race(|| map.len(), || split(&map)).0, 3);
    });
}

#[test]
fn removing_every_key_misses_no_entry_and_no_load() {
    let ways: [fn(&Map); 2] = [Map::clear, |map| map.invalidate_where(|_| true)];
    // Several keys, so that some are in each shard.
    for (key, remove_all) in (4..8).flat_map(|key| ways.map(|way| (key, way))) {
        check(2, move || {
            let ((map, _objects, _), started) = (map_of(FULL - 1), Counter::new());
            let loader = || {
                started.bump();
                object(key)
            };
            let remove = || {
                let is_later = started.get() > 0;
                remove_all(&map);
                is_later
            };
            let (_held, was_later) = race(|| map.get_or_insert_with(key, loader), remove);
            let left = sorted_keys(&map);
            assert!(left.is_empty() || (!was_later && left == [key]));
        });
    }
}
