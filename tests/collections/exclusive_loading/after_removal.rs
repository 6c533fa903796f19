//! A key can be loaded again straight after its removal, wherever that happens.

use std::cell::Cell;
use std::rc::Rc;

use weakref_core::hook::postpone;

use super::api::defer_deaths;
use super::collections::WeakKeyMap;
use super::harness::{filled, object};
use crate::harness::events::{Event, reacting};
use crate::harness::setups::{Extra, Removal, Setup, on_removals, on_setups};

/// Has `place` run a removal and then a load of one of its keys.
fn assert_exclusive_key_loads_again(place: fn(Box<dyn FnOnce()>)) {
    on_setups(
        |setup| setup.has(Extra::Exclusive),
        move |setup| {
            for removal in setup.removals().into_iter().filter(|&it| it != Removal::DropCollection)
            {
                let ((mut filled, owners), loaded) = (filled(setup, 20), Rc::new(Cell::new(0)));
                let result = Rc::clone(&loaded);
                place(Box::new(move || {
                    filled.empty(removal);
                    drop(owners);
                    result.set(filled.collection().load(&object(1), &|| object(77)));
                }));
                // An entry that stays may still give the value whose drop was put off.
                let is_old = loaded.get() == 1 && setup.keeps_entries_after(removal);
                assert!(loaded.get() == 77 || is_old, "{loaded:?} after {removal:?}");
            }
        },
    );
}

#[test]
fn exclusive_key_loads_again_in_the_deferral_that_removed_it() {
    assert_exclusive_key_loads_again(defer_deaths);
}

#[test]
fn exclusive_key_loads_again_under_another_maps_lock() {
    assert_exclusive_key_loads_again(|work| {
        let key = object(0);
        WeakKeyMap::from([(&key, ())]).with(&key, |()| work());
    });
}

#[test]
fn exclusive_key_loads_again_at_the_deepest_level_of_nested_deaths() {
    fn nest(levels: usize, work: Box<dyn FnOnce()>) {
        if levels == 0 { work() } else { postpone(move || nest(levels - 1, work)) }
    }

    assert_exclusive_key_loads_again(|work| nest(16, work));
}

#[test]
fn destructors_may_load_an_exclusive_key_that_the_same_call_is_removing() {
    const COUNT: usize = 50;

    fn check(setup: &Setup, removal: Removal, wanted: usize) {
        let (mut filled, _) = filled(setup, COUNT);
        let (cache, key, loads) = (filled.collection(), object(wanted), Rc::new(Cell::new(0)));
        let (counted, depth) = (Rc::clone(&loads), Cell::new(0));
        let load_on_drop = move |event| {
            if matches!(event, Event::Destroyed(number) if number < COUNT && number != wanted) {
                assert!(depth.replace(depth.get() + 1) < 40, "the destructors nest without bound");
                let found = cache.load(&key, &|| object(COUNT));
                depth.set(depth.get() - 1);
                assert!(found == wanted || found == COUNT);
                counted.set(counted.get() + 1);
            }
        };
        reacting(load_on_drop, || filled.empty(removal));
        // The policy may favour a few old values over the newcomers.
        let spared = if removal == Removal::Evict { 5 } else { 0 };
        assert!(loads.get() + spared >= COUNT - 1, "only {} were destroyed", loads.get());
    }

    on_removals(
        |setup| setup.is_cache() && setup.has(Extra::Exclusive),
        |setup, removal| {
            // What `drain` gives owns the values that the cache held, as a `Vec` of them would.
            if !matches!(removal, Removal::DropCollection | Removal::Drain | Removal::DrainUnread) {
                for wanted in [0, COUNT / 2, COUNT - 1] {
                    check(setup, removal, wanted);
                    check(&setup.colliding(), removal, wanted);
                }
            }
        },
    );
}
