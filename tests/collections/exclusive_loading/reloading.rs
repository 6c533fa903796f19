//! A reload removes the entry, goes first in line, and loads once the old value has been destroyed.

use super::Strong;
use super::harness::{object, on_exclusive_maps};
use crate::support::{Task, slowly, unused};

#[test]
fn reload_hides_the_old_value_at_once_and_loads_when_that_is_destroyed() {
    on_exclusive_maps(|map| {
        let old = map.load(0, &|| object(1));
        let watch = Strong::downgrade(&old);
        let reopen = async move {
            assert_eq!(watch.strong_count(), 0);
            Ok(object(2))
        };
        let mut reload = Task::started(map.reload_async(0, Box::pin(reopen)));
        assert_eq!((reload.run(), map.get(0), map.len()), (None, None, 0));
        drop(old);
        let new = reload.run().unwrap().unwrap();
        assert_eq!((**new, map.get(0)), (2, Some(new)));
    });
}

#[test]
fn blocking_reload_does_not_wait_for_a_value_that_nobody_else_has() {
    on_exclusive_maps(|map| {
        assert_eq!(map.reload(0, &|| Ok(object(1))), Ok(object(1)));
        let old = Strong::downgrade(&map.load(0, &|| object(1)));
        let new = map.reload(0, &|| Ok(object(2 + old.strong_count())));
        assert_eq!((&new, map.stored(0)), (&Ok(object(2)), Some(2)));
    });
}

#[test]
fn reload_goes_ahead_of_readers_from_before_and_after_it_who_all_get_its_value() {
    on_exclusive_maps(|map| {
        let old = map.load(0, &|| object(1));
        map.remove(0);
        let reader = || Task::started(map.try_load_async(0, unused()));
        let (early, mut reload, late) = (reader(), map.start_reload(0, 2), reader());
        let mut readers = [early, late];
        drop(old);
        assert_eq!(readers.each_mut().map(Task::run), [None, None]);
        let new = reload.run();
        assert_eq!(new, Some(Ok(object(2))));
        assert_eq!(readers.each_mut().map(Task::run), [new.clone(), new]);
    });
}

/// This is how a resource is deleted.
#[test]
fn reload_that_fails_has_the_key_to_itself_and_leaves_it_to_the_readers() {
    on_exclusive_maps(|map| {
        let old = map.load(0, &|| object(1));
        let mut delete = Task::started(map.reload_async(0, slowly(Err("deleted"))));
        let mut reader = map.start_load(0, 2);
        drop(old);
        assert_eq!((delete.step(), reader.run()), (None, None));
        assert_eq!((delete.run(), map.get(0)), (Some(Err("deleted")), None));
        assert_eq!(reader.run(), Some(Ok(object(2))));
    });
}

#[test]
fn reload_waits_for_a_load_in_progress_and_for_its_value() {
    on_exclusive_maps(|map| {
        let (mut load, mut reload) = (map.start_load(0, 1), map.start_reload(0, 2));
        assert_eq!(reload.run(), None);
        let stale = load.run().unwrap();
        assert_eq!((reload.run(), map.get(0)), (None, None));
        drop(stale);
        assert_eq!(reload.run(), Some(Ok(object(2))));
    });
}

#[test]
fn readers_still_wait_for_the_old_value_when_a_reload_is_cancelled() {
    on_exclusive_maps(|map| {
        let old = map.load(0, &|| object(1));
        let (reload, mut reader) = (map.start_reload(0, 2), map.start_load(0, 3));
        drop(reload);
        assert_eq!((reader.run(), map.get(0)), (None, None));
        drop(old);
        assert_eq!(reader.run(), Some(Ok(object(3))));
    });
}

#[test]
fn reloads_take_turns_and_each_waits_for_the_value_before_it() {
    on_exclusive_maps(|map| {
        let old = map.load(0, &|| object(1));
        let (mut earlier, mut later) = (map.start_reload(0, 2), map.start_reload(0, 3));
        drop(old);
        assert_eq!(later.run(), None);
        let between = earlier.run().unwrap();
        assert_eq!((&between, later.run()), (&Ok(object(2)), None));
        drop(between);
        let last = later.run();
        assert_eq!((&last, map.stored(0)), (&Some(Ok(object(3))), Some(3)));
    });
}

#[test]
fn removal_disowns_a_reload_but_does_not_let_it_start_early() {
    on_exclusive_maps(|map| {
        let old = map.load(0, &|| object(1));
        let mut reload = map.start_reload(0, 2);
        map.remove(0);
        assert_eq!(reload.run(), None);
        drop(old);
        let stale = reload.run();
        assert_eq!((&stale, map.stored(0)), (&Some(Ok(object(2))), None));
    });
}
