//! What it costs to wait for a lock that another thread holds for a millisecond.

use std::sync::{Mutex, mpsc};
use std::time::{Duration, Instant};
use std::{hint, thread};

use weakref_benches::caches::object;
use weakref_benches::report::{self, median};
use weakref_collections::WeakKeyMap;

const HOLD: Duration = Duration::from_millis(1);
const HANDOVERS: usize = 100;
const ROUNDS: usize = 9;

/// Runs its argument with the lock held.
type Lock<'a> = &'a (dyn Fn(&mut dyn FnMut()) + Sync);

/// Spins, because a sleep would overshoot by more than the delay that is measured.
fn work_for(time: Duration) {
    let start = Instant::now();
    while start.elapsed() < time {
        hint::spin_loop();
    }
}

/// Microseconds from the end of a hold until the thread that waited is inside.
fn lateness(lock: Lock<'_>) -> f64 {
    let (holding, held) = mpsc::channel();
    let (entering, entered) = mpsc::channel();
    thread::scope(|scope| {
        scope.spawn(move || {
            for () in held {
                let mut inside = Instant::now();
                lock(&mut || inside = Instant::now());
                entering.send(inside).expect("the holder listens");
            }
        });
        median((0..HANDOVERS).map(move |_| {
            let mut released = Instant::now();
            lock(&mut || {
                holding.send(()).expect("the waiter listens");
                work_for(HOLD);
                released = Instant::now();
            });
            (entered.recv().expect("the waiter answers") - released).as_secs_f64() * 1e6
        }))
    })
}

/// Holds a second, by two threads. Each works between its holds, or else one thread could keep
/// the lock to itself and no waiter would ever be woken.
fn throughput(lock: Lock<'_>) -> f64 {
    let take_turns = || {
        for _ in 0..HANDOVERS {
            lock(&mut || work_for(HOLD));
            work_for(HOLD / 2);
        }
    };
    let start = Instant::now();
    thread::scope(|scope| {
        scope.spawn(take_turns);
        take_turns();
    });
    (2 * HANDOVERS) as f64 / start.elapsed().as_secs_f64()
}

fn main() {
    if !report::is_real_run() {
        return;
    }
    let (map, key, mutex) = (WeakKeyMap::new(), object(0), Mutex::new(()));
    map.insert(&key, ());
    let contenders: [(&str, Lock<'_>); 2] = [
        ("`WeakKeyMap::with_mut`", &|work| map.with_mut(&key, |()| work()).expect("the key lives")),
        ("std's `Mutex`", &|work| {
            let _guard = mutex.lock().expect("no hold panics");
            work();
        }),
    ];
    let round = |_| contenders.map(|(_, lock)| [lateness(lock), throughput(lock)]);
    let rounds: Vec<_> = (0..ROUNDS).map(round).collect();
    let row = |index: usize| {
        let cell = |column: usize| {
            format!("{:.0}", median(rounds.iter().map(|round| round[index][column])))
        };
        vec![contenders[index].0.to_owned(), cell(0), cell(1)]
    };
    let heading = ["Lock", "The waiter is late by, µs", "Holds a second"];
    report::publish_table("waits", &heading, &[row(0), row(1)]);
}
