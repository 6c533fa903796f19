//! The pin that `Debug` of a key map takes in place of a read lock, against writers.

use std::fmt;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Weak};

use shuttle::sync::Barrier;
use weakref_collections::WeakKeyMap;
use weakref_core::Slotted;

use crate::explore::check;
use crate::support::Hashing;
use crate::{pause, race};

type Map = WeakKeyMap<Slotted<u8>, Version, Hashing>;

struct Version {
    /// Odd while a write is half done. The atomic is the standard one, so it adds no switch.
    count: AtomicUsize,
    while_printed: Box<dyn Fn() + Send + Sync>,
}

impl Version {
    fn new(while_printed: impl Fn() + Send + Sync + 'static) -> Self {
        Self { count: AtomicUsize::new(0), while_printed: Box::new(while_printed) }
    }

    fn advance(&mut self) {
        self.count.fetch_add(1, SeqCst);
        pause();
        self.count.fetch_add(1, SeqCst);
    }
}

impl fmt::Debug for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let count = self.count.load(SeqCst);
        pause();
        (self.while_printed)();
        assert_eq!((count % 2, self.count.load(SeqCst)), (0, count), "a printer met a writer");
        write!(f, "v{}", count / 2)
    }
}

/// A map with one entry, whose value calls `while_printed` with the map.
fn map_that(while_printed: impl Fn(&Map) + Send + Sync + 'static) -> (Arc<Map>, Arc<Slotted<u8>>) {
    let (map, key) = (Arc::new(Map::with_hasher(Hashing::Seeded(1))), Arc::new(Slotted::new(0)));
    let weak: Weak<Map> = Arc::downgrade(&map);
    map.insert(&key, Version::new(move || while_printed(&weak.upgrade().unwrap())));
    (map, key)
}

/// How many values it printed.
fn print(map: &Map) -> usize {
    format!("{map:?}").matches(": v").count()
}

#[test]
fn a_printer_never_meets_a_writer() {
    check(3, || {
        let (map, key) = map_that(|_| ());
        assert_eq!(race(|| print(&map), || map.with_mut(&key, Version::advance)).0, 1);
        assert!(format!("{map:?}").contains("v1"));
    });
}

#[test]
fn a_writer_waits_for_every_printer() {
    check(2, || {
        let (map, key) = map_that(|_| ());
        let printers = || race(|| print(&map), || print(&map));
        assert_eq!(race(|| map.with_mut(&key, Version::advance), printers).1, (1, 1));
    });
}

#[test]
fn a_value_can_read_its_map_while_a_writer_waits_for_it() {
    check(2, || {
        let (map, key) = map_that(|map| assert!(map.contains_key(&Slotted::new(0))));
        assert_eq!(race(|| print(&map), || map.with_mut(&key, Version::advance)).0, 1);
    });
}

#[test]
fn a_printer_and_a_reader_can_wait_for_each_other() {
    check(2, || {
        let meeting = Arc::new(Barrier::new(2));
        let (map, key) = map_that({
            let meeting = Arc::clone(&meeting);
            move |_| _ = meeting.wait()
        });
        assert_eq!(race(|| print(&map), || map.with(&key, |_| meeting.wait())).0, 1);
    });
}

#[test]
fn a_notice_waits_for_a_printer() {
    check(2, || {
        let ((map, _key), dying) =
            (map_that(|map| assert_eq!(map.len(), map.len())), Arc::new(Slotted::new(1)));
        map.insert(&dying, Version::new(|| ()));
        assert!(matches!(race(|| print(&map), || drop(dying)).0, 1 | 2));
        assert_eq!(map.len(), 1);
    });
}

#[test]
fn a_printer_misses_nothing_while_the_map_splits() {
    check(2, || {
        let (map, _key) = map_that(|_| ());
        let others = [1, 2].map(|number| Arc::new(Slotted::new(number)));
        others.iter().for_each(|key| drop(map.insert(key, Version::new(|| ()))));
        assert_eq!(race(|| print(&map), || map.with_mut(&others[0], Version::advance)).0, 3);
    });
}
