//! Work stays linear, and memory is given back.

use std::future::pending;

use super::Strong;
use super::api::defer_deaths;
use super::collections::{Cache, WeakValueMap};
use super::harness::{Object, answered, build, filled, let_time_pass, object, objects, rows};
use crate::harness::setups::{Extra, Family, Removal, Setup, on_removals, on_setups};
use crate::support::{Clock, LIMIT, TICK, Task, assert_linear, heap_use, in_child, scaled, slowly};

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

/// One of each structure that loads in batches.
fn loads_batches(setup: &Setup) -> bool {
    matches!(
        (setup.family, &setup.extras[..]),
        (Family::ValueMap, [] | [Extra::Swept] | [Extra::Exclusive]) | (Family::Cache, [])
    )
}

#[test]
fn removing_a_key_and_starting_a_load_that_hangs_is_linear() {
    assert_linear(|count| {
        on_setups(loads_batches, move |setup| {
            let (map, key) = (build(setup, 1), object(0));
            let start = |_| {
                map.remove(&key);
                Task::started(map.load_async(&key, Box::pin(pending())))
            };
            drop(Vec::from_iter((0..count).map(start)));
            assert_eq!(map.load(&key, &|| object(1)), 1);
        });
    });
}

#[test]
fn clearing_is_linear_although_hung_loads_and_old_values_pile_up() {
    assert_linear(|count| {
        on_setups(loads_batches, move |setup| {
            let (map, keys) = (build(setup, 1), objects(2 * count));
            let (stored, hung) = keys.split_at(count);
            let _loads = Vec::from_iter(stored.iter().zip(hung).map(|(stored, hung)| {
                map.insert(stored, stored);
                let load = Task::started(map.load_async(hung, Box::pin(pending())));
                map.clear();
                load
            }));
            assert_eq!(map.len(), 0);
        });
    });
}

#[test]
fn starting_reloads_that_hang_is_linear() {
    assert_linear(|count| {
        on_setups(loads_batches, move |setup| {
            let (map, key) = (build(setup, 1), object(0));
            let start = |_| Task::started(map.reload_async(&key, Box::pin(pending())));
            drop(Vec::from_iter((0..count).map(start)));
            assert_eq!(map.load(&key, &|| object(1)), 1);
        });
    });
}

#[test]
fn batch_is_linear_in_whatever_order_its_loader_answers() {
    assert_linear(|count| {
        on_setups(loads_batches, move |setup| {
            let keys = Vec::from_iter(0..count);
            let backwards = |keys: Vec<usize>| rows(keys.into_iter().rev().collect(), 0);
            let answers = build(setup, count / 2).load_many(&keys, &backwards);
            assert!(answered(&answers).into_iter().eq((0..count).map(Some)));
        });
    });
}

#[test]
fn batch_that_overlaps_another_is_linear_whether_that_ends_or_is_cancelled() {
    assert_linear(|count| {
        on_setups(loads_batches, move |setup| {
            for is_cancelled in [false, true] {
                let map = build(setup, count);
                let start = |first: usize| {
                    let keys = Vec::from_iter(first..first + count + 1);
                    Task::started(
                        map.load_many_async(&keys, Box::new(|keys| slowly(rows(keys, 0)))),
                    )
                };
                let (mut earlier, mut later) = (start(0), start(count / 2));
                assert_eq!(later.run(), None);
                let _values = (!is_cancelled).then(|| earlier.run());
                drop(earlier);
                let expected = (count / 2..).take(count + 1).map(Some);
                assert!(answered(&later.run().unwrap()).into_iter().eq(expected));
            }
        });
    });
}

#[test]
fn batch_is_linear_when_others_take_over_its_keys_and_end_one_by_one() {
    assert_linear(|count| {
        on_setups(loads_batches, move |setup| {
            let (map, keys) = (build(setup, count + 1), objects(count + 1));
            let cancelled = keys.iter().map(|key| map.load_async(key, Box::pin(pending())));
            let cancelled = Vec::from_iter(cancelled.map(Task::started));
            let heirs = keys.iter().map(|key| map.load_async(key, slowly(key.clone())));
            let mut heirs = Vec::from_iter(heirs.map(Task::started));
            let numbers = Vec::from_iter(0..=count);
            let mut batch =
                Task::started(map.load_many_async(&numbers, Box::new(|_| unreachable!())));
            drop(cancelled);
            assert!(heirs.iter_mut().all(|heir| heir.step().is_none()));
            for heir in &mut heirs {
                assert!(batch.run().is_none() && heir.run().is_some());
            }
            assert!(answered(&batch.run().unwrap()).into_iter().eq((0..=count).map(Some)));
        });
    });
}

#[test]
fn expiry_costs_nothing_until_something_is_due_and_then_a_constant_for_each_value() {
    assert_linear(|count| {
        on_setups(
            |setup| matches!(setup.extras[..], [Extra::TimeToIdle] | [Extra::TimeToLive]),
            move |setup| {
                let (filled, _) = filled(setup, count);
                let (cache, absent) = (filled.collection(), object(count));
                (0..count).for_each(|_| cache.expire());
                assert_eq!(filled.objects_alive(), count);
                let_time_pass();
                assert!((0..count).all(|_| !cache.contains(&absent)));
                assert_eq!(filled.objects_alive(), 0);
            },
        );
    });
}

#[test]
fn expiry_of_values_in_use_that_fall_due_one_by_one_is_linear() {
    assert_linear(|count| {
        let (clock, in_use) = (Clock::default(), super::many_objects(count));
        let cache = Cache::new(0).with_time_to_live(LIMIT).with_clock(clock.reader());
        for (key, value) in (0_u32..).zip(&in_use) {
            cache.insert(key, value);
            clock.advance(TICK);
        }
        clock.set(LIMIT);
        for expired in 1..=count as u64 {
            cache.expire();
            assert_eq!(cache.stats().expirations, expired);
            clock.advance(TICK);
        }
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
                let count = scaled(1_000);
                let (_cache, kept) = heap_use(|| {
                    let (mut filled, _) = filled(setup, count);
                    filled.empty(removal);
                    filled.collection().sweep();
                    filled.collection()
                });
                // Hits reach an entry's count of uses with no lock, so the room for that byte stays.
                let allowed = 12 * 1024 + count.next_power_of_two();
                assert!(kept.bytes < allowed as isize, "{kept:?}");
            },
        );
    });
}

#[test]
fn cache_that_releases_its_keys_one_by_one_gives_its_memory_back() {
    in_child(|| {
        let (cache, kept) = heap_use(|| {
            let cache = Cache::<usize, Object>::new(10_000);
            (0..10_000).for_each(|key| _ = cache.insert(key, &object(key)));
            assert!((0..10_000).rev().all(|key| cache.release(&key)));
            cache
        });
        assert!(cache.is_empty() && kept.bytes < 48 * 1024, "{kept:?}");
    });
}
