//! Shared errors and reloads between threads, in every kind of map.

use std::sync::Barrier;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;
use std::time::Duration;

use super::harness::{object, on_every_map};
use crate::support::{Counter, Gate, race, tries};

#[test]
fn blocked_threads_get_the_error_too() {
    on_every_map(|map| {
        // Nothing shows that a thread has begun to wait, so the loader lingers more each time.
        let was_shared = (0..15).any(|attempt| {
            let (calls, loading) = (Counter::new(), Barrier::new(3));
            let fail = || {
                loading.wait();
                thread::sleep(Duration::from_millis(1 << attempt));
                Err("0")
            };
            let wait = || {
                loading.wait();
                map.load_shared(0, &|| {
                    calls.bump();
                    Err("1")
                })
            };
            let errors = thread::scope(|scope| {
                let waiters = [scope.spawn(wait), scope.spawn(wait)];
                assert_eq!(map.load_shared(0, &fail), Err("0"));
                waiters.map(|waiter| waiter.join().unwrap())
            });
            assert_eq!(errors == [Err("0"), Err("0")], calls.get() == 0);
            calls.get() == 0
        });
        assert!(was_shared);
    });
}

#[test]
fn reload_that_is_stuck_on_another_thread_holds_up_neither_readers_nor_a_later_reload() {
    on_every_map(|map| {
        let (_old, gate) = (map.store(0, 1), Gate::new());
        let stuck = || {
            gate.pause();
            Ok(object(2))
        };
        let meanwhile = || [map.try_load(0, &|| unreachable!()), map.reload(0, &|| Ok(object(3)))];
        let (seen, stale) = race(|| gate.while_paused(meanwhile), || map.reload(0, &stuck));
        assert_eq!((&seen, &stale), (&[Ok(object(1)), Ok(object(3))], &Ok(object(2))));
        assert_eq!(map.stored(0), Some(3));
    });
}

#[test]
fn no_call_after_an_invalidation_gets_what_a_reload_read_before_it() {
    on_every_map(|map| {
        let (source, rounds) = (AtomicUsize::new(0), tries(500));
        let read = || Ok(object(source.load(SeqCst)));
        let change = || {
            for version in 1..=rounds {
                source.store(version, SeqCst);
                match version % 2 {
                    0 => _ = map.invalidate(0),
                    _ => map.invalidate_where(&mut |_| true),
                }
                assert_eq!(map.try_load(0, &read), Ok(object(version)));
            }
        };
        // The values are kept, so that a stale one would stay to be found.
        race(change, || Vec::from_iter((0..rounds).map(|_| map.reload(0, &read))));
    });
}
