//! A collection's shards outlive it until the last notice has left its lock, and no longer.
//!
//! [`heap`](crate::heap) fails these models if shards are leaked, or are touched once they are freed.

use std::sync::Arc;

use weakref_collections::WeakValueMap;
use weakref_core::hook::{Registrar, Watched, Watcher};
use weakref_core::{Slot, Slotted, defer_deaths, weakref_count};

use crate::explore::check;
use crate::support::{Counter, Hashing};
use crate::{pause, race};

type Map = WeakValueMap<u8, Slotted<u8>, Hashing>;

struct Notices(Counter);

impl Watcher for Notices {
    type Removed = ();

    fn on_death(&mut self, _: u64, _: &mut Registrar<'_>) {
        let before = self.0.get();
        pause();
        assert_eq!(self.0.get(), before, "two notices at once");
        self.0.bump();
    }
}

fn watching<const N: usize>() -> (Watched<Notices>, [Slot; N], Counter) {
    let (heard, slots) = (Counter::new(), std::array::from_fn(|_| Slot::new()));
    let watched = Watched::new(Notices(heard.clone()));
    for (token, slot) in (0..).zip(&slots) {
        watched.write(|_, registrar| registrar.register(slot, token));
    }
    (watched, slots, heard)
}

#[test]
fn shards_are_not_freed_under_the_unlock_of_their_only_notice() {
    check(4, || {
        let (watched, [slot], heard) = watching();
        race(|| drop(watched), || drop(slot));
        assert!(heard.get() <= 1);
    });
}

#[test]
fn the_last_of_two_notices_frees_closed_shards() {
    check(3, || {
        let (watched, [left, right], heard) = watching();
        drop(watched);
        race(|| drop(left), || drop(right));
        assert_eq!(heard.get(), 0);
    });
}

#[test]
fn shards_that_close_between_two_notices_are_freed_once() {
    check(2, || {
        let (watched, [left, right], _) = watching();
        race(|| drop(watched), || race(|| drop(left), || drop(right)));
    });
}

#[test]
fn a_notice_waits_for_a_reader() {
    check(3, || {
        let (watched, [slot], heard) = watching();
        let read_twice = |notices: &Notices| {
            let before = notices.0.get();
            pause();
            assert_eq!(notices.0.get(), before);
        };
        race(|| drop(slot), || watched.read(read_twice));
        assert_eq!(heard.get(), 1);
    });
}

#[test]
fn shards_are_not_freed_under_the_unlock_of_either_of_two_short_cuts() {
    check(3, || {
        // With no listener, a death takes the short cut.
        let map = Map::with_hasher(Hashing::Seeded(1));
        let [left, right] = [0, 1].map(|n| map.get_or_insert(n, &Arc::new(Slotted::new(n))));
        let die_and_close = move || drop((right, map));
        race(|| drop(left), die_and_close);
    });
}

/// A map with an entry for each object, and the number of entries that it has reported.
fn map_of<const N: usize>() -> (Map, [Arc<Slotted<u8>>; N], Counter) {
    let (heard, objects) =
        (Counter::new(), std::array::from_fn(|n| Arc::new(Slotted::new(n as u8))));
    let count = heard.action();
    let map = Map::with_hasher(Hashing::Seeded(1)).with_listener(move |_, _| count());
    map.extend(objects.iter().map(|object: &Arc<Slotted<u8>>| (***object, object)));
    (map, objects, heard)
}

#[test]
fn a_split_map_that_closes_counts_the_notices_of_every_shard() {
    check(2, || {
        // Under the checker the fourth entry splits it.
        let (map, objects, heard) = map_of::<4>();
        // All are dead before the first notice, so the close may find four that it cannot withdraw.
        let kill = || defer_deaths(|| drop(objects));
        race(|| drop(map), kill);
        assert_eq!(heard.get(), 4);
    });
}

#[test]
fn a_map_that_splits_and_closes_counts_the_notices_from_either_side_of_the_split() {
    check(2, || {
        let (map, [left, right, survivor], heard) = map_of();
        // Any write splits a table of three.
        let split_and_close = move || assert!(map.remove(&u8::MAX).is_none());
        race(split_and_close, || drop((left, right)));
        assert_eq!((heard.get(), weakref_count(&survivor)), (3, 0));
    });
}
