//! Threads that must not hold each other up.

use std::future::poll_fn;
use std::pin::pin;
use std::sync::{Arc, Barrier};
use std::task::Poll;
use std::{fmt, thread};

use weakref_collections::{WeakIdentityMap, WeakKeyMap, WeakValueMap};
use weakref_core::Slotted;

use super::harness::{Target, build, object};
use crate::harness::events::{Event, at_first};
use crate::harness::setups::{Family, on_setups};
use crate::support::{Gate, panic_message, poll_once, race, within_time_limit};

#[test]
fn reader_straight_after_a_write_does_not_shut_out_other_readers() {
    on_setups(
        |setup| {
            !matches!(
                setup.family,
                Family::IdentityMap | Family::IdentitySet | Family::List | Family::Signal
            )
        },
        |setup| {
            let (collection, key, gate) = (build(setup, 5), object(1), Gate::new());
            collection.insert(&key, &key);
            let same_gate = gate.clone();
            let look_up = || collection.contains(&object(1));
            let (printed, was_found) = race(
                || gate.while_paused(|| look_up().then(|| format!("{collection:?}"))),
                || at_first(Event::Compared, move || same_gate.pause(), look_up),
            );
            assert!(printed.is_some() && was_found);
        },
    );
}

#[test]
fn miss_on_one_thread_does_not_make_a_hit_on_another_wait_for_readers() {
    within_time_limit(|| {
        let (map, gate) = (WeakValueMap::new(), Gate::new());
        let value = map.get_or_insert_with(1_usize, || object(1));
        let hit = || map.get_or_insert_with(1, || unreachable!());
        let ((), found) = race(|| map.for_each(|_, _| gate.pause()), || gate.while_paused(hit));
        assert!(Arc::ptr_eq(&found, &value));
    });
}

#[test]
fn load_that_ends_under_its_own_maps_lock_panics_and_frees_its_key() {
    within_time_limit(|| {
        let (map, other) = (WeakValueMap::new(), object(0));
        map.insert(0_usize, &other);
        let mut polls = 0;
        let loader = poll_fn(|_| {
            polls += 1;
            if polls == 1 { Poll::Pending } else { Poll::Ready(object(1)) }
        });
        let mut load = pin!(map.get_or_insert_async(1, loader));
        assert!(poll_once(load.as_mut()).is_pending());
        let message = panic_message(|| map.for_each(|_, _| drop(poll_once(load.as_mut()))));
        assert!(message.contains("re-entered"), "{message}");
        assert!(Arc::ptr_eq(&map.get_or_insert_with(1, || Arc::clone(&other)), &other));
    });
}

/// Compiles `$test` for each map that runs the user's code on its values in place.
macro_rules! on_lending_maps {
    (|$map:ident| $test:block) => {
        on_lending_maps!($map, WeakKeyMap, $test);
        on_lending_maps!($map, WeakIdentityMap, $test);
    };
    ($map:ident, $name:ident, $test:block) => {
        within_time_limit(|| {
            type $map<V> = $name<Target, V>;
            $test
        })
    };
}

/// The closure may be waiting for standard output, which `println!` has locked for the other thread.
#[test]
fn map_can_be_printed_while_another_thread_is_inside_with() {
    on_lending_maps!(|Map| {
        let (map, key, gate) = (Map::new(), object(1), Gate::new());
        map.insert(&key, "value");
        let (printed, _) =
            race(|| gate.while_paused(|| format!("{map:?}")), || map.with(&key, |_| gate.pause()));
        assert!(printed.contains("value"), "{printed}");
    });
}

#[test]
fn map_prints_as_locked_while_another_thread_is_inside_with_mut() {
    on_lending_maps!(|Map| {
        let (map, key, gate) = (Map::new(), object(1), Gate::new());
        map.insert(&key, "value");
        let print = || gate.while_paused(|| format!("{map:?}"));
        let (printed, _) = race(print, || map.with_mut(&key, |_| gate.pause()));
        assert!(printed.ends_with("Map {<locked>}"), "{printed}");
        assert!(format!("{map:?}").contains("value"));
    });
}

#[test]
fn any_map_or_set_prints_as_locked_while_a_writer_is_comparing_keys() {
    on_setups(
        |setup| {
            !matches!(
                setup.family,
                Family::IdentityMap | Family::IdentitySet | Family::List | Family::Signal
            )
        },
        |setup| {
            let (collection, key, gate) = (build(setup, 5), object(1), Gate::new());
            collection.insert(&key, &key);
            let same_gate = gate.clone();
            let remove = || collection.remove(&object(1));
            let (printed, _) = race(
                || gate.while_paused(|| format!("{collection:?}")),
                || at_first(Event::Compared, move || same_gate.pause(), remove),
            );
            assert!(printed.contains("{<locked>}") || printed.contains("SoftCache"), "{printed}");
        },
    );
}

/// Its `Debug` runs with no lock held.
struct Pausing(Arc<Barrier>);

impl fmt::Debug for Pausing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.wait();
        self.0.wait();
        f.write_str("key")
    }
}

#[test]
fn print_that_meets_a_writer_halfway_skips_the_rest() {
    within_time_limit(|| {
        let (map, printing) = (WeakIdentityMap::new(), Arc::new(Barrier::new(2)));
        let keys = [(); 3].map(|()| Arc::new(Slotted::new(Pausing(printing.clone()))));
        keys.iter().for_each(|key| _ = map.insert(key, 0));
        let printed = thread::scope(|scope| {
            let printer = scope.spawn(|| format!("{map:?}"));
            printing.wait();
            let write = |_: &mut u8| {
                printing.wait();
                printer.join().unwrap()
            };
            map.with_mut(&keys[0], write).unwrap()
        });
        assert_eq!(printed, "WeakIdentityMap {key: <locked>, <locked>}");
    });
}
