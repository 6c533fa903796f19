//! The user's code comes back to the collection that is running it.

use std::cell::Cell;
use std::rc::Rc;

use super::Strong;
use super::collections::{WeakIdentityMap, WeakKeyMap};
use super::harness::{Collection, Object, build, object, objects};
use crate::harness::events::{Event, at_first, reacting};
use crate::harness::setups::{Extra, Family, Setup, on_setups};
use crate::support::{Task, panic_message, slowly, within_time_limit};

/// With colliding keys, the new entry is given the place that the old one has just left.
#[test]
fn test_that_replaces_its_entry_with_another_keys_does_not_remove_that_one() {
    type Removal = fn(&dyn Collection, &dyn Fn(usize) -> bool);

    on_setups(
        |setup| !setup.lends() && setup.family != Family::Signal,
        |setup| {
            let mut removals: Vec<Removal> = vec![|map, test| map.retain(&|key| !test(key))];
            if setup.family != Family::List {
                removals.push(|map, test| assert_eq!(map.extract_if(Box::new(test)).count(), 0));
            }
            if setup.loads() {
                removals
                    .push(|map, test| assert!(map.remove_if(&object(1), &|_| test(1)).is_none()));
                removals.push(|map, test| map.invalidate_where(&mut |key| test(key)));
            }
            for remove in removals {
                let map = build(&setup.colliding(), 5);
                let (value, first, second) = (object(0), object(1), object(2));
                map.insert(&first, &value);
                remove(&*map, &|key| {
                    if key == 1 {
                        map.remove(&first);
                        map.insert(&second, &value);
                    }
                    key == 1
                });
                assert!(map.contains(&second) && !map.contains(&first));
            }
        },
    );
}

#[test]
fn clone_of_a_loaded_value_that_loads_its_own_key_panics_naming_the_cause() {
    let loads: [fn(&dyn Collection, &Object) -> usize; 2] = [
        |map, key| map.load(key, &|| object(1)),
        |map, key| Task::new(map.load_async(key, slowly(object(1)))).run().unwrap(),
    ];
    on_setups(Setup::lends, move |setup| {
        for load in loads {
            let (map, key) = (build(setup, 0), object(0));
            let (same_map, same_key) = (Strong::clone(&map), Strong::clone(&key));
            let load_again = move || _ = same_map.load(&same_key, &|| object(2));
            let message =
                panic_message(|| at_first(Event::PartCloned, load_again, || load(&*map, &key)));
            assert!(message.contains("its own key") || message.contains("re-entered"), "{message}");

            map.remove(&key);
            assert_eq!(map.load(&key, &|| object(3)), 3);
        }
    });
}

#[test]
fn weigher_may_get_its_own_key() {
    let ways_to_weigh: [fn(&dyn Collection, &Object); 3] = [
        |cache, value| _ = cache.insert(value, value),
        |cache, value| _ = cache.load(value, &|| Strong::clone(value)),
        |cache, value| {
            reacting(|_| {}, || cache.insert(value, value));
            cache.release_all();
            assert!(cache.contains(value));
        },
    ];
    on_setups(
        |setup| setup.has(Extra::Weigher),
        move |setup| {
            for weigh in ways_to_weigh {
                let (cache, value, calls) = (build(setup, 5), object(1), Rc::new(Cell::new(0)));
                let (same_cache, counted) = (Strong::clone(&cache), Rc::clone(&calls));
                let get_own_key = move |event| {
                    if event == Event::Weighed {
                        assert!(counted.replace(counted.get() + 1) < 10, "it recurses");
                        same_cache.contains(&object(1));
                    }
                };
                reacting(get_own_key, || weigh(&*cache, &value));
                assert!(calls.get() > 0);
                assert_eq!(Strong::strong_count(&value), 2, "the cache holds it once");
            }
        },
    );
}

#[test]
fn with_inside_with_panics_naming_the_cause_whichever_keys_they_take() {
    macro_rules! check {
        ($map:ident) => {
            let keys = objects(40);
            let map = $map::<_, u8>::from_iter(keys.iter().map(|key| (key, 0)));
            for other in &keys {
                for message in [
                    panic_message(|| map.with(&keys[0], |_| map.with(other, |_| ()))),
                    panic_message(|| map.with(&keys[0], |_| map.with_mut(other, |_| ()))),
                    panic_message(|| map.with_mut(&keys[0], |_| map.with(other, |_| ()))),
                ] {
                    assert!(message.contains("re-entered"), "{message}");
                }
            }
            assert_eq!(map.insert(&keys[0], 1), Some(0));
        };
    }
    within_time_limit(|| {
        check!(WeakKeyMap);
        check!(WeakIdentityMap);
    });
}
