//! Work stays linear, and memory is given back.

use std::future::pending;

use super::Strong;
use super::api::defer_deaths;
use super::collections::WeakValueMap;
use super::harness::{Object, build, filled, object};
use crate::harness::setups::{Extra, Family, Removal, Setup, on_removals, on_setups};
use crate::support::{Task, assert_linear, heap_use, in_child, scaled};

/// These runs are long, so they take one collection of each structure.
fn pops(setup: &Setup) -> bool {
    use Family::*;

    match setup.extras[..] {
        [] => matches!(setup.family, ValueMap | Cache | KeyMap | Set | List),
        [Extra::Swept] => matches!(setup.family, ValueMap | List),
        _ => false,
    }
}

#[test]
fn popping_everything_from_reserved_room_is_linear() {
    assert_linear(|count| {
        on_setups(
            |setup| pops(setup) && setup.reserves(),
            move |setup| {
                let (mut filled, _owners) =
                    filled(&Setup { reserved: count, ..setup.clone() }, count);
                filled.empty(Removal::Pop);
                assert_eq!(filled.collection().len(), 0);
            },
        );
    });
}

#[test]
fn popping_past_dead_entries_is_linear() {
    assert_linear(|count| {
        on_setups(pops, move |setup| {
            let (mut filled, mut owners) = filled(setup, count);
            defer_deaths(|| {
                owners.retain(|object| object.number % 2 == 0);
                if setup.is_cache() {
                    (0..count).step_by(2).for_each(|key| filled.collection().release(key));
                }
                filled.empty(Removal::Pop);
            });
            assert_eq!(filled.collection().len(), 0);
        });
    });
}

#[test]
fn exclusive_loads_do_not_slow_down_as_deferred_deaths_pile_up() {
    assert_linear(|count| {
        on_setups(
            |setup| setup.extras == [Extra::Exclusive],
            move |setup| {
                let map = build(setup, 0);
                defer_deaths(|| {
                    for round in 0..2 {
                        for key in (0..count).map(object) {
                            assert_eq!(map.load(&key, &|| object(round)), round);
                        }
                    }
                });
                assert_eq!(map.len(), 0);
            },
        );
    });
}

#[test]
fn death_under_many_keys_is_linear_although_each_listener_joins_a_load() {
    assert_linear(|count| {
        let loads = Strong::new(WeakValueMap::new());
        let _running = Task::started(loads.get_or_insert_async(0, pending::<Object>()));
        let joined = Strong::clone(&loads);
        let map = WeakValueMap::new().with_listener(move |_, _| {
            drop(Task::started(joined.get_or_insert_async(0, pending())));
        });
        let value = object(0);
        (0..count).for_each(|key| _ = map.insert(key, &value));
        drop(value);
        assert!(map.is_empty());
    });
}

#[test]
fn emptied_cache_gives_its_memory_back() {
    in_child(|| {
        on_removals(
            |setup| {
                setup.is_cache()
                    && !setup.listens()
                    && !setup.has(Extra::Weigher)
                    && !setup.has(Extra::Exclusive)
            },
            |setup, removal| {
                if matches!(removal, Removal::Evict | Removal::DropCollection) {
                    return;
                }
                let count = scaled(4_000);
                let (_cache, kept) = heap_use(|| {
                    let (mut filled, _) = filled(setup, count);
                    filled.empty(removal);
                    filled.collection().sweep();
                    filled.collection()
                });
                // Hits reach a value's mark and time with no lock, so the room for those stays.
                let each = 4 * usize::from(setup.has(Extra::ScanResistance))
                    + 8 * usize::from(setup.has(Extra::TimeToIdle));
                let allowed = 12 * 1024 + each * count.next_power_of_two();
                assert!(kept.bytes < allowed as isize, "{kept:?}");
            },
        );
    });
}
