//! Blocking batches on several threads.

use std::sync::Barrier;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::thread;

use super::harness::{KEYS, answered, object, on_batching_maps, rows};
use crate::support::{Gate, race, tries};

#[test]
fn threads_that_ask_for_the_same_keys_in_opposite_orders_load_each_once() {
    on_batching_maps(|map| {
        let (loads, meeting, rounds) = (AtomicUsize::new(0), Barrier::new(2), tries(50));
        let ask = |keys: Vec<usize>| {
            let load_all = |_| {
                meeting.wait();
                let answers = map.load_many(&keys, &|missing| {
                    loads.fetch_add(missing.len(), SeqCst);
                    thread::yield_now();
                    rows(missing, 0)
                });
                if meeting.wait().is_leader() {
                    map.clear();
                }
                answered(&answers).into_iter().eq(keys.iter().copied().map(Some))
            };
            (0..rounds).map(load_all).filter(|&is_right| is_right).count()
        };
        let right = race(|| ask((0..KEYS).collect()), || ask((0..KEYS).rev().collect()));
        assert_eq!((right, loads.into_inner()), ((rounds, rounds), rounds * KEYS));
    });
}

#[test]
fn blocking_batch_loads_again_what_another_threads_loader_fails_to_give() {
    on_batching_maps(|map| {
        let (failing, gate) = (Gate::new(), Gate::new());
        let fail = || {
            map.try_load(0, &|| {
                failing.pause();
                Err("down")
            })
        };
        let batch = || {
            map.load_many(&[0, 1], &|keys| {
                if keys == [1] {
                    gate.pause();
                }
                rows(keys, 10)
            })
        };
        let (failure, answers) = thread::scope(|scope| {
            let failure = scope.spawn(fail);
            let answers = failing.while_paused(|| {
                let answers = scope.spawn(batch);
                gate.while_paused(|| answers)
            });
            (failure.join().unwrap(), answers.join().unwrap())
        });
        assert_eq!((failure, answers), (Err("down"), Ok(vec![Some(object(10)), Some(object(11))])));
    });
}
