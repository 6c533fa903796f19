//! A reload that waits for the old value, against those who keep asking for the key.

use std::future::pending;

use super::Resources;
use crate::explore::check;
use crate::generic::number_at;
use crate::support::Task;
use crate::{Key, object, race};

#[test]
fn a_reload_reopens_what_a_reader_is_using() {
    check(2, || {
        let resources = Resources::new();
        let old = resources.load(0);
        let read = || {
            drop(old);
            drop(resources.load(0));
        };
        let (new, ()) = race(|| resources.reload(0), read);
        assert!(new.number > 1, "the reload gave the old value");
        assert_eq!(number_at(&resources.map, 0), Some(new.number));
    });
}

#[test]
fn a_reload_goes_ahead_of_a_caller_who_was_waiting_already() {
    check(2, || {
        let resources = Resources::new();
        let old = resources.load(0);
        resources.map.remove(&Key(0));
        let mut reader = Task::started(resources.map.get_or_insert_async(Key(0), pending()));
        let mut reload = Task::started(
            resources.map.try_reload_async(Key(0), async { Ok::<_, ()>(resources.open(0)) }),
        );
        let (early, ()) = race(|| (reader.run(), reload.run()), || drop(old));
        assert!(early.0.is_none());
        let new = early.1.or_else(|| reload.run()).unwrap().unwrap();
        assert_eq!((new.number, reader.run().map(|got| got.number)), (2, Some(2)));
    });
}

#[test]
fn a_reload_that_gives_an_error_has_the_resource_to_itself() {
    check(2, || {
        let resources = Resources::new();
        let delete = || {
            drop(resources.open(0));
            Err(())
        };
        let delete = || resources.map.try_reload(Key(0), delete).is_err();
        assert!(race(delete, || drop(resources.load(0))).0);
        resources.assert_all_closed();
    });
}

#[test]
fn two_reloads_each_open_the_resource_in_turn() {
    check(2, || {
        let resources = Resources::new();
        let reopen = || resources.reload(0).number;
        assert!(matches!(race(reopen, reopen), (1, 2) | (2, 1)));
        resources.assert_all_closed();
    });
}

#[test]
fn a_reader_behind_a_cancelled_reload_still_waits_for_the_old_value() {
    check(2, || {
        let resources = Resources::new();
        let old = resources.load(0);
        let reload =
            Task::started(resources.map.try_reload_async(Key(0), pending::<Result<_, ()>>()));
        let cancel_and_close = || {
            drop(reload);
            drop(old);
        };
        assert_eq!(race(cancel_and_close, || resources.load(0).number).1, 2);
    });
}

#[test]
fn a_reload_that_waits_takes_a_value_inserted_meanwhile() {
    check(2, || {
        let (resources, inserted) = (Resources::new(), object(9));
        let _old = resources.load(0);
        let mut reload =
            Task::started(resources.map.try_reload_async(Key(0), pending::<Result<_, ()>>()));
        let (early, _) = race(|| reload.run(), || resources.map.insert(Key(0), &inserted));
        assert_eq!(early.or_else(|| reload.run()).unwrap().map(|got| got.number), Ok(9));
    });
}
