//! The read-biased lock in a `Watched`. Under the checker, one read biases it.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use weakref_core::Slot;
use weakref_core::hook::{Registrar, Watched, Watcher};

use crate::explore::check;
use crate::{pause, race};

/// Odd while a write is half done. The atomic is the standard one, so it adds no switch.
#[derive(Default)]
struct Version(AtomicUsize);

impl Version {
    fn advance(&mut self) {
        assert_eq!(self.0.fetch_add(1, SeqCst) % 2, 0, "two writers");
        pause();
        self.0.fetch_add(1, SeqCst);
    }

    fn writes(&self) -> usize {
        let version = self.0.load(SeqCst);
        pause();
        assert_eq!((version % 2, self.0.load(SeqCst)), (0, version), "a reader met a writer");
        version / 2
    }
}

impl Watcher for Version {
    type Removed = ();

    fn on_death(&mut self, _: u64, _: &mut Registrar<'_>) {
        self.advance();
    }
}

fn biased() -> Watched<Version> {
    let watched = Watched::new(Version::default());
    watched.read(|_| ());
    watched
}

fn write(watched: &Watched<Version>) {
    watched.write(|version, _| version.advance());
}

#[test]
fn a_reader_never_meets_a_writer_as_the_bias_comes_and_goes() {
    check(3, || {
        let watched = biased();
        let read_twice = || [(); 2].map(|()| watched.read(Version::writes));
        let (_, seen) = race(|| [(); 2].map(|()| write(&watched)), read_twice);
        assert!(seen.is_sorted());
        assert_eq!(watched.read(Version::writes), 2);
    });
}

#[test]
fn a_writer_waits_for_every_biased_reader() {
    check(2, || {
        let watched = biased();
        let read = || watched.read(Version::writes);
        race(|| write(&watched), || race(read, read));
        assert_eq!(read(), 1);
    });
}

#[test]
fn readers_that_share_a_stripe_do_not_hide_each_other() {
    check(2, || {
        let watched = biased();
        let read = || watched.read(Version::writes);
        // There are four stripes, so the next new reader gets this thread's.
        read();
        for _ in 0..3 {
            shuttle::thread::scope(|scope| drop(scope.spawn(read)));
        }
        race(read, || race(|| write(&watched), read));
        assert_eq!(read(), 1);
    });
}

#[test]
fn three_writers_take_turns() {
    check(2, || {
        let watched = Watched::new(Version::default());
        let write = || write(&watched);
        race(write, || race(write, write));
        assert_eq!(watched.read(Version::writes), 3);
    });
}

#[test]
fn a_write_that_restores_the_bias_is_whole_before_a_reader_enters() {
    check(3, || {
        let watched = biased();
        let upsert = || watched.read_or_write(|_| None, |version, _| version.advance());
        race(upsert, || [(); 2].map(|()| watched.read(Version::writes)));
        assert_eq!(watched.read(Version::writes), 1);
    });
}

#[test]
fn a_notice_waits_for_a_biased_reader() {
    check(4, || {
        let (watched, slot) = (Watched::new(Version::default()), Slot::new());
        watched.write(|_, registrar| registrar.register(&slot, 0));
        watched.read(|_| ());
        race(|| drop(slot), || watched.read(Version::writes));
        assert_eq!(watched.read(Version::writes), 1);
    });
}
