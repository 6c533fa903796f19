//! Removal against loads and writes.

use std::sync::Arc;

use super::source::{Source, WAYS};
use super::{Map, number_at};
use crate::explore::check;
use crate::support::Counter;
use crate::{Key, Object, object, race};

#[test]
fn a_load_from_before_a_change_is_never_left_stored() {
    for remove in WAYS {
        check(3, move || {
            let source = Source::default();
            let (_held, ()) = race(|| source.load(), || source.change(remove));
            assert_ne!(number_at(&source.map, 0), Some(0));
        });
    }
}

#[test]
fn a_load_after_a_removal_is_fresh_and_stays() {
    for load in [Source::load, Source::load_async] {
        check(2, move || {
            let source = Source::default();
            let reload = || {
                source.change(WAYS[0]);
                load(&source)
            };
            let (fresh, ()) = race(reload, || drop(load(&source)));
            assert_eq!((fresh.number, number_at(&source.map, 0)), (1, Some(1)));
            assert_eq!(source.map.len(), 1);
        });
    }
}

#[test]
fn the_waiter_of_a_disowned_load_is_woken_and_stores_nothing_stale() {
    check(2, || {
        let source = Source::default();
        let loads = || race(|| source.load(), || source.load_async());
        let (_held, ()) = race(loads, || source.change(WAYS[0]));
        assert_ne!(number_at(&source.map, 0), Some(0));
    });
}

#[test]
fn nobody_goes_on_waiting_for_a_load_that_has_been_disowned() {
    for remove in WAYS {
        check(2, move || {
            let (source, mut fresh) = (Source::default(), None);
            // The first loader ends only once the second caller has its value.
            source.map.get_or_insert_with(Key(0), || {
                let stale = source.read();
                fresh = Some(race(|| source.change(remove), || source.load()).1);
                stale
            });
            assert_eq!(fresh.as_ref().map(|value| value.number), Some(1));
            assert_ne!(number_at(&source.map, 0), Some(0));
        });
    }
}

#[test]
fn invalidate_where_spares_the_load_of_a_key_that_fails_its_test() {
    check(2, || {
        let (map, doomed) = (Map::default(), object(0));
        map.insert(Key(0), &doomed);
        let _held = race(|| map.get_or_insert_with(Key(1), || object(1)), || WAYS[2](&map));
        assert_eq!((number_at(&map, 0), number_at(&map, 1)), (None, Some(1)));
    });
}

#[test]
fn an_error_from_before_a_removal_reaches_no_later_caller() {
    check(2, || {
        let source = Source::default();
        let fail = || Err::<Arc<Object>, _>(source.read().number);
        let load = || *source.map.try_get_or_insert_shared(Key(0), fail).err().unwrap();
        let reload = || {
            source.change(WAYS[0]);
            load()
        };
        assert_eq!(race(reload, load).0, 1);
    });
}

#[test]
fn a_load_is_not_stored_after_an_insert_whose_value_has_died() {
    check(2, || {
        let (map, has_started) = (Map::default(), Counter::new());
        let loader = || {
            has_started.bump();
            object(1)
        };
        let insert = || {
            let is_later = has_started.get() > 0;
            map.insert(Key(0), &object(2));
            is_later
        };
        let (_held, was_later) = race(|| map.get_or_insert_with(Key(0), loader), insert);
        assert!(!was_later || number_at(&map, 0) != Some(1));
    });
}

#[test]
fn remove_if_never_takes_the_replacement_of_what_it_tested() {
    check(3, || {
        let (map, broken, sound) = (Map::default(), object(0), object(1));
        map.insert(Key(0), &broken);
        let remove = || map.remove_if(&Key(0), |value| value.number == 0);
        let (removed, replaced) = race(remove, || map.insert(Key(0), &sound));
        assert_eq!(removed.xor(replaced).map(|value| value.number), Some(0));
        assert_eq!(number_at(&map, 0), Some(1));
    });
}
