//! A removal keeps no object alive longer than its caller would.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::Strong;
use super::api::defer_deaths;
use super::harness::{build, filled, object};
use crate::harness::events::{Event, reacting};
use crate::harness::setups::{Setup, on_removals, on_setups};

#[test]
fn removed_objects_can_die_while_deaths_are_deferred() {
    on_removals(
        |_| true,
        |setup, removal| {
            let (mut filled, owners) = filled(setup, 20);
            defer_deaths(|| {
                filled.empty(removal);
                drop(owners);
                assert_eq!(filled.objects_alive(), 0);
            });
        },
    );
}

#[test]
fn overwritten_value_can_die_while_deaths_are_deferred() {
    on_setups(Setup::loads, |setup| {
        let (map, key, old, new) = (build(setup, 5), object(0), object(1), object(2));
        let watch = [&key, &old].map(Strong::downgrade);
        map.insert(&key, &old);
        defer_deaths(|| {
            map.insert(&key, &new);
            drop((key, old));
            assert!(watch.iter().all(|object| object.strong_count() == 0));
        });
    });
}

/// That code could go on to wait for one of those objects to be destroyed.
#[test]
fn code_that_runs_for_one_entry_can_destroy_the_objects_of_all_others() {
    on_removals(
        |setup| setup.owns_parts() && !setup.is_cache(),
        |setup, removal| {
            let (mut filled, owners) = filled(setup, 20);
            let watch = Vec::from_iter(owners.iter().map(Strong::downgrade));
            let (owners, survivors) = (RefCell::new(Some(owners)), Rc::new(Cell::new(0)));
            let counted = Rc::clone(&survivors);
            let drop_owners = move |event| {
                let is_due = matches!(event, Event::Reported | Event::PartDropped(_));
                if is_due && owners.take().is_some() {
                    counted.set(watch.iter().filter(|object| object.strong_count() > 0).count());
                }
            };
            reacting(drop_owners, || filled.empty(removal));
            assert!(survivors.get() <= 1, "{} were kept alive", survivors.get());
        },
    );
}
