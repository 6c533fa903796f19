//! A death against each use of a collection.

use std::sync::Arc;

use weakref_collections::RemovalCause;
use weakref_core::{Ref, Slotted};

use super::{Map, number_at, policy};
use crate::explore::check;
use crate::support::{Counter, Hashing, Log};
use crate::{Key, Object, object, race};

/// A map whose key 0 has object 0, and what its listener hears.
fn occupied() -> (Map, Arc<Object>, Log<RemovalCause>) {
    let (log, old) = (Log::new(), object(0));
    let map = Map::default().with_listener({
        let log = log.clone();
        move |_, cause| log.push(cause)
    });
    map.insert(Key(0), &old);
    (map, old, log)
}

/// Drops a value, and has its entry go under either policy.
fn kill(map: &Map, value: Arc<Object>) {
    drop(value);
    sweep!(map);
}

fn heard(map: &Map, log: &Log<RemovalCause>) -> Vec<RemovalCause> {
    sweep!(map);
    log.take()
}

#[test]
fn a_look_up_finds_a_whole_object_or_none() {
    check(3, || {
        let (map, old, log) = occupied();
        let look = || [(); 2].map(|()| map.get(&Key(0)).map(|found| found.destroyed.get()));
        let (seen, ()) = race(look, || kill(&map, old));
        assert!(matches!(seen, [Some(0), Some(0) | None] | [None, None]));
        assert_eq!((map.len(), heard(&map, &log)), (0, vec![RemovalCause::Died]));
    });
}

#[test]
fn a_callback_finds_its_objects_entry_gone() {
    check(3, || {
        let (map, old, _) = occupied();
        let (map, lengths) = (Arc::new(map), Log::new());
        let _weak = Ref::with_callback(&old, {
            let (map, lengths) = (map.clone(), lengths.clone());
            move |_| lengths.push(map.len())
        });
        race(|| number_at(&map, 0), || kill(&map, old));
        assert_eq!(lengths.take(), [0]);
    });
}

#[test]
fn an_old_values_death_never_removes_what_a_load_stored() {
    check(3, || {
        let (map, old, log) = occupied();
        let (got, ()) = race(|| map.get_or_insert_with(Key(0), || object(1)), || kill(&map, old));
        assert_eq!((number_at(&map, 0), map.len()), (Some(got.number), 1));
        assert_eq!(heard(&map, &log).len(), usize::from(got.number));
        drop(got);
        assert_eq!(map.len(), 0);
    });
}

#[test]
fn an_old_values_death_never_removes_what_get_or_insert_stored() {
    check(3, || {
        let ((map, old, _), new) = (occupied(), object(1));
        let (got, ()) = race(|| map.get_or_insert(Key(0), &new), || kill(&map, old));
        assert_eq!((number_at(&map, 0), map.len()), (Some(got.number), 1));
    });
}

#[test]
fn an_old_values_death_never_removes_its_replacement() {
    check(3, || {
        let ((map, old, log), new) = (occupied(), object(1));
        let (replaced, ()) = race(|| map.replace(Key(0), &new).is_some(), || kill(&map, old));
        let cause = if replaced { RemovalCause::Replaced } else { RemovalCause::Died };
        assert_eq!((number_at(&map, 0), map.len(), heard(&map, &log)), (Some(1), 1, vec![cause]));
        drop(new);
        assert_eq!(map.len(), 0);
    });
}

#[test]
fn an_entry_removed_as_it_dies_is_reported_once_and_spares_its_successor() {
    check(3, || {
        let ((map, old, log), new) = (occupied(), object(1));
        let remove_and_insert = || {
            let removed = map.remove(&Key(0)).is_some();
            map.insert(Key(0), &new);
            removed
        };
        let (removed, ()) = race(remove_and_insert, || kill(&map, old));
        let cause = if removed { RemovalCause::Removed } else { RemovalCause::Died };
        assert_eq!((number_at(&map, 0), heard(&map, &log)), (Some(1), vec![cause]));
    });
}

#[test]
fn clearing_during_a_death_reports_each_entry_once() {
    check(3, || {
        let ((map, old, log), other) = (occupied(), object(1));
        map.insert(Key(1), &other);
        race(|| map.clear(), || kill(&map, old));
        assert_eq!((map.len(), heard(&map, &log).len(), Arc::weak_count(&other)), (0, 2, 0));
    });
}

#[test]
fn a_map_dropped_during_a_death_reports_its_entry_once_and_is_freed() {
    check(4, || {
        let (map, old, log) = occupied();
        race(|| drop(map), || drop(old));
        assert_eq!(log.take().len(), 1);
    });
}

#[test]
fn a_map_dropped_during_two_deaths_is_freed_by_the_last() {
    check(2, || {
        let ((map, old, log), other) = (occupied(), object(1));
        map.insert(Key(1), &other);
        race(|| drop(map), || race(|| drop(old), || drop(other)));
        assert_eq!(log.take().len(), 2);
    });
}

#[test]
fn an_entry_whose_key_and_value_die_at_once_goes_once() {
    check(3, || {
        let map = policy::KeyValueMap::with_hasher(Hashing::Constant);
        let (key, value, calls) = (Arc::new(Slotted::new(Key(0))), object(0), Counter::new());
        let _weak = Ref::with_callback(&value, calls.callback());
        map.insert(&key, &value);
        race(|| drop(key), || drop(value));
        assert_eq!((map.len(), calls.get()), (0, 1));
    });
}
