//! Callers on several threads who miss the same key, watched or swept.

use std::sync::Barrier;
use std::thread;

use super::collections::ValueMap;
use super::*;
use crate::support::{Counter, Gate, Task, race, scaled, unused, within_time_limit};

#[test]
fn threads_that_miss_one_key_share_one_load() {
    within_time_limit(|| {
        let (map, loads, start) = (ValueMap::<u32, Object>::new(), Counter::new(), Barrier::new(4));
        let load = || {
            start.wait();
            map.get_or_insert_with(0, || {
                loads.bump();
                object(0)
            })
        };
        for round in 1..=scaled(50) {
            let values = thread::scope(|scope| {
                [(); 4].map(|()| scope.spawn(load)).map(|thread| thread.join().unwrap())
            });
            assert!(values.iter().all(|value| Strong::ptr_eq(value, &values[0])));
            assert_eq!(loads.get(), round);
        }
    });
}

#[test]
fn error_of_a_blocking_load_by_a_borrowed_key_reaches_a_task_that_waits() {
    within_time_limit(|| {
        let (map, gate) = (ValueMap::<u32, Object>::new(), Gate::new());
        let fail = || {
            gate.pause();
            Err("down")
        };
        let wait = || Task::started(map.try_get_or_insert_shared_async_by(&0, unused()));
        let (mut waiter, own) =
            race(|| gate.while_paused(wait), || map.try_get_or_insert_shared_by(&0, fail));
        assert!(Strong::ptr_eq(&own.unwrap_err(), &waiter.run().unwrap().unwrap_err()));
    });
}
