//! `Debug` of a key map, which only tries the lock, against writers.

use std::fmt;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Weak};

use shuttle::sync::{Barrier, Mutex};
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

/// How many values it printed, or `None` if it met a writer.
fn print(map: &Map) -> Option<usize> {
    let printed = format!("{map:?}");
    (!printed.contains("<locked>")).then(|| printed.matches(": v").count())
}

#[test]
fn a_printer_never_sees_half_a_write() {
    check(3, || {
        let (map, key) = map_that(|_| ());
        let printed = race(|| print(&map), || map.with_mut(&key, Version::advance)).0;
        assert!(matches!(printed, None | Some(1)));
        assert!(format!("{map:?}").contains("v1"));
    });
}

#[test]
fn a_writer_may_wait_for_what_a_printer_holds() {
    check(2, || {
        let ((map, key), stream) = (map_that(|_| ()), Mutex::new(()));
        let print_to_stream = || stream.lock().map(|_held| print(&map)).unwrap();
        let printed = race(print_to_stream, || map.with_mut(&key, |_| drop(stream.lock()))).0;
        assert!(matches!(printed, None | Some(1)));
    });
}

#[test]
fn a_value_can_print_its_map_while_a_writer_waits_for_it() {
    check(2, || {
        let (map, key) = map_that(|map| assert_eq!(format!("{map:?}"), "WeakKeyMap {..}"));
        race(|| print(&map), || map.with_mut(&key, Version::advance));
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
        assert_eq!(race(|| print(&map), || map.with(&key, |_| meeting.wait())).0, Some(1));
    });
}

#[test]
fn a_notice_waits_for_a_printer() {
    check(2, || {
        let ((map, _key), dying) = (map_that(|_| ()), Arc::new(Slotted::new(1)));
        map.insert(&dying, Version::new(|| ()));
        assert!(matches!(race(|| print(&map), || drop(dying)).0, None | Some(1 | 2)));
        assert_eq!(map.len(), 1);
    });
}

#[test]
fn a_printer_misses_nothing_while_the_map_splits() {
    check(2, || {
        let (map, _key) = map_that(|_| ());
        let others = [1, 2].map(|number| Arc::new(Slotted::new(number)));
        others.iter().for_each(|key| drop(map.insert(key, Version::new(|| ()))));
        let printed = race(|| print(&map), || map.with_mut(&others[0], Version::advance)).0;
        assert!(matches!(printed, None | Some(3)));
    });
}
