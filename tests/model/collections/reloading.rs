//! A reload against everything else that can happen to its key.

use std::future::pending;
use std::pin::pin;
use std::sync::Arc;

use super::source::{Source, WAYS, WAYS_BY_VALUE};
use super::{Map, number_at};
use crate::explore::check;
use crate::support::{Counter, Task, poll_once, slowly};
use crate::{Key, Object, object, pause, race};

fn fail(map: &Map) {
    let loader = || {
        pause();
        Err(())
    };
    assert!(map.try_reload(Key(0), loader).is_err());
}

fn cancel(map: &Map) {
    let reload = pin!(map.try_reload_async(Key(0), pending::<Result<_, ()>>()));
    assert!(poll_once(reload).is_pending());
}

#[test]
fn no_call_after_a_removal_gets_what_a_reload_read_before_it() {
    for remove in WAYS {
        check(2, move || {
            let source = Source::default();
            let _old = source.load();
            let change_and_load = || {
                source.change(remove);
                source.load()
            };
            let (fresh, _held) = race(change_and_load, || source.reload());
            assert_eq!(fresh.number, 1);
            assert_eq!((number_at(&source.map, 0), source.map.len()), (Some(1), 1));
        });
    }
}

#[test]
fn a_disowned_reload_leaves_nothing_stale_behind() {
    for reload in [Source::reload, Source::reload_async] {
        check(3, move || {
            let source = Source::default();
            let _old = source.load();
            let (_held, ()) = race(|| reload(&source), || source.change(WAYS[0]));
            assert_ne!(number_at(&source.map, 0), Some(0));
        });
    }
}

#[test]
fn removing_a_key_by_its_value_disowns_its_reload() {
    for remove in WAYS_BY_VALUE {
        check(2, move || {
            let source = Source::default();
            let _old = source.load();
            let change = || {
                source.changes.bump();
                remove(&source.map)
            };
            let (_held, was_removed) = race(|| source.reload(), change);
            assert!(!was_removed || number_at(&source.map, 0) != Some(0));
        });
    }
}

#[test]
fn a_reader_has_the_old_value_until_it_has_the_new() {
    check(2, || {
        let source = Source::default();
        let _old = source.load();
        source.changes.bump();
        let read = || source.map.get_or_insert_with(Key(0), || panic!("a miss")).number;
        let (seen, _held) = race(|| [read(), read()], || source.reload());
        assert!(seen.is_sorted());
        assert_eq!(read(), 1);
    });
}

#[test]
fn a_value_inserted_during_a_reload_is_the_one_that_stays() {
    check(2, || {
        let (map, has_started, [old, inserted]) =
            (Map::default(), Counter::new(), [0, 2].map(object));
        map.insert(Key(0), &old);
        let loader = || {
            has_started.bump();
            Ok::<_, ()>(object(1))
        };
        let insert = || {
            let is_later = has_started.get() > 0;
            (is_later, map.insert(Key(0), &inserted).unwrap().number)
        };
        let (_held, (was_later, replaced)) = race(|| map.try_reload(Key(0), loader), insert);
        assert!(matches!(
            (was_later, replaced, number_at(&map, 0)),
            (_, 0 | 1, Some(2)) | (false, 0, Some(1))
        ));
    });
}

#[test]
fn the_old_values_death_never_removes_what_a_reload_stored() {
    check(2, || {
        let source = Source::default();
        let old = source.load();
        source.changes.bump();
        let kill = || {
            drop(old);
            sweep!(source.map);
        };
        let _held = race(|| source.reload(), kill);
        assert_eq!((number_at(&source.map, 0), source.map.len()), (Some(1), 1));
    });
}

#[test]
fn a_caller_who_finds_the_old_value_dead_waits_for_the_reload() {
    check(2, || {
        let (source, has_started) = (Source::default(), Counter::new());
        let old = source.load();
        let loader = || {
            has_started.bump();
            pause();
            Ok::<_, ()>(object(1))
        };
        let kill_and_load = || {
            drop(old);
            let is_later = has_started.get() > 0;
            (is_later, source.map.get_or_insert_with(Key(0), || object(2)))
        };
        let (_held, (was_later, got)) =
            race(|| source.map.try_reload(Key(0), loader), kill_and_load);
        assert!(!was_later || got.number != 2, "a second loader ran");
        assert_eq!(number_at(&source.map, 0), Some(1));
    });
}

#[test]
fn an_earlier_load_or_reload_never_overwrites_a_later_reload() {
    for earlier in [Source::load, Source::reload] {
        check(2, move || {
            let source = Source::default();
            let change_and_reload = || {
                source.changes.bump();
                source.reload()
            };
            let _held = race(change_and_reload, || earlier(&source));
            assert_eq!((number_at(&source.map, 0), source.map.len()), (Some(1), 1));
        });
    }
}

/// A reload that has read `number`, and is one poll from its end.
fn begin_reload(map: &Map, number: u8) -> Task<'_, Result<Arc<Object>, ()>> {
    Task::started(map.try_reload_async(Key(0), slowly(Ok(object(number)))))
}

#[test]
fn a_reload_stores_unless_a_later_one_has() {
    check(2, || {
        let map = Map::default();
        let mut earlier = begin_reload(&map, 1);
        let end_earlier = || (earlier.run(), number_at(&map, 0));
        let later = || map.try_reload(Key(0), || Ok::<_, ()>(object(2)));
        let ((_held, seen), _later) = race(end_earlier, later);
        assert!(seen.is_some(), "neither had stored");
        assert_eq!((number_at(&map, 0), map.len()), (Some(2), 1));
    });
}

#[test]
fn a_later_reload_that_fails_or_is_cancelled_leaves_the_earlier_one_to_store() {
    for give_up in [fail, cancel] {
        check(2, move || {
            let map = Map::default();
            let mut earlier = begin_reload(&map, 1);
            let _held = race(|| earlier.run(), || give_up(&map));
            assert_eq!(number_at(&map, 0), Some(1));
        });
    }
}

#[test]
fn a_caller_who_waits_for_a_later_reload_takes_the_earlier_ones_value() {
    check(2, || {
        let map = Map::default();
        let (mut earlier, _never_ends) = (begin_reload(&map, 1), begin_reload(&map, 2));
        let read = || map.get_or_insert_with(Key(0), || panic!("a third loader ran")).number;
        assert_eq!(race(|| earlier.run(), read).1, 1);
    });
}

#[test]
fn a_removal_disowns_every_overlapping_reload() {
    for remove in WAYS {
        check(2, move || {
            let map = Map::default();
            let (mut earlier, mut later) = (begin_reload(&map, 1), begin_reload(&map, 2));
            let _held = race(|| (earlier.run(), later.run()), || remove(&map));
            assert_eq!(number_at(&map, 0), None);
        });
    }
}

#[test]
fn a_reload_that_fails_or_is_cancelled_keeps_the_old_value() {
    for give_up in [fail, cancel] {
        check(2, move || {
            let source = Source::default();
            let old = source.load();
            let ((), seen) = race(|| give_up(&source.map), || source.load());
            assert!(Arc::ptr_eq(&seen, &old) && Arc::ptr_eq(&source.load(), &old));
        });
    }
}

#[test]
fn nobody_is_left_waiting_for_a_reload_that_fails_or_is_cancelled() {
    for give_up in [fail, cancel] {
        check(1, move || {
            let source = Source::default();
            let loads = || race(|| source.load(), || source.load_async());
            let _held = race(|| give_up(&source.map), loads);
            let last = source.load();
            assert!(Arc::ptr_eq(&source.map.get(&Key(0)).unwrap(), &last));
        });
    }
}

#[test]
fn a_cancelled_reload_does_not_revive_a_disowned_one() {
    check(2, || {
        let source = Source::default();
        let change_and_cancel = || {
            source.change(WAYS[0]);
            cancel(&source.map);
        };
        let _held = race(change_and_cancel, || source.reload());
        assert_ne!(number_at(&source.map, 0), Some(0));
    });
}
