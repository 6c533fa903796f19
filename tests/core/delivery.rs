//! Hearing of a death on another thread or task: `ReferenceQueue` and `dropped`.

use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use tokio::runtime::Builder;
use tokio::sync::oneshot;
use weakref_core::{ReferenceQueue, dropped, weakref_count};

use crate::slotted;
use crate::support::{Counter, OnDrop, race, within_time_limit};

const ROUNDS: usize = if cfg!(miri) { 5 } else { 300 };

#[test]
fn a_queue_delivers_in_order_of_death() {
    let (queue, [first, second]) = (ReferenceQueue::new(), [(); 2].map(slotted));
    let _refs = (queue.register(&second, "second"), queue.clone().register(&first, "first"));
    assert!(queue.is_empty());
    assert_eq!(queue.recv_timeout(Duration::ZERO), None);

    drop((first, second));
    assert_eq!(queue.len(), 2);
    assert_eq!(queue.recv_timeout(Duration::ZERO), Some("first"));
    assert_eq!((queue.try_recv(), queue.try_recv()), (Some("second"), None));
}

#[test]
fn dropping_the_ref_withdraws_the_message() {
    let (queue, object, freed) = (ReferenceQueue::new(), slotted(()), Counter::new());
    drop(queue.register(&object, freed.on_drop()));
    assert_eq!(freed.get(), 1);
    drop(object);
    assert!(queue.is_empty());
}

#[test]
fn registrations_do_not_keep_a_queue_or_its_messages() {
    let (queue, [early, late], freed) =
        (ReferenceQueue::new(), [(); 2].map(slotted), Counter::new());
    let _refs = [&early, &late].map(|object| queue.register(object, freed.on_drop()));

    drop((early, queue));
    assert_eq!(freed.get(), 1);
    drop(late);
    assert_eq!(freed.get(), 2);
}

#[test]
fn blocked_receivers_get_each_message_once() {
    within_time_limit(|| {
        let (queue, objects) =
            (ReferenceQueue::new(), Vec::from_iter((0..2 * ROUNDS).map(slotted)));
        let _refs: Vec<_> =
            objects.iter().map(|object| queue.register(object, ***object)).collect();
        let receivers = [queue.clone(), queue.clone()].map(|queue| {
            thread::spawn(move || Vec::from_iter((0..ROUNDS).map(|_| queue.recv().unwrap())))
        });

        drop(objects);
        let mut received = receivers.map(|receiver| receiver.join().unwrap()).concat();
        received.sort_unstable();
        assert_eq!(received, Vec::from_iter(0..2 * ROUNDS));
    });
}

#[test]
fn a_closed_queue_gives_what_it_has_and_then_never_blocks() {
    within_time_limit(|| {
        let (queue, objects) = (ReferenceQueue::new(), [1, 2, 3, 4].map(slotted));
        let _refs = objects.each_ref().map(|object| queue.register(object, ***object));
        drop(objects);
        assert!(!queue.is_closed());
        queue.clone().close();
        queue.close();
        assert!(queue.is_closed());

        assert_eq!((queue.recv(), queue.recv_timeout(Duration::MAX)), (Some(1), Some(2)));
        assert_eq!(Vec::from_iter(queue.iter()), [3, 4]);
        assert_eq!((queue.iter().next(), queue.recv_timeout(Duration::MAX)), (None, None));
        assert_eq!(queue.recv(), None);
        assert_eq!(queue.try_recv(), None);
    });
}

#[test]
fn a_death_after_the_close_drops_its_message_outside_the_lock() {
    within_time_limit(|| {
        let (queue, object, freed) = (ReferenceQueue::new(), slotted(()), Counter::new());
        let message = || {
            let (queue, freed) = (queue.clone(), freed.clone());
            OnDrop::new(move || queue.is_closed().then(|| freed.bump()).unwrap())
        };
        let _before = queue.register(&object, message());
        queue.close();
        let _after = queue.register(&object, message());

        drop(object);
        assert_eq!((queue.len(), freed.get()), (0, 2));
    });
}

#[test]
fn closing_wakes_every_receiver() {
    type Receive = fn(&ReferenceQueue<()>) -> Option<()>;

    within_time_limit(|| {
        for _ in 0..ROUNDS / 5 {
            let (queue, (starting, started)) = (ReferenceQueue::<()>::new(), mpsc::channel());
            let ways: [Receive; 2] =
                [|queue| queue.iter().next(), |queue| queue.recv_timeout(Duration::MAX)];
            let receivers = ways.map(|receive| {
                let (queue, starting) = (queue.clone(), starting.clone());
                thread::spawn(move || starting.send(()).ok().and_then(|()| receive(&queue)))
            });
            started.iter().take(2).for_each(drop);
            queue.close();
            assert_eq!(receivers.map(|receiver| receiver.join().unwrap()), [None; 2]);
        }
    });
}

#[test]
fn an_iterator_waits_for_each_death_until_the_close() {
    within_time_limit(|| {
        let (queue, (echo, echoes)) = (ReferenceQueue::new(), mpsc::channel());
        let receiver = queue.clone();
        thread::spawn(move || receiver.iter().try_for_each(|number| echo.send(number)));
        for number in 0..ROUNDS {
            let _watching = queue.register(&slotted(()), number);
            assert_eq!(echoes.recv(), Ok(number));
        }
        queue.close();
        assert!(echoes.recv().is_err());
    });
}

#[test]
fn get_mut_works_again_once_a_registration_is_gone() {
    let mut object = slotted(1);
    let watching = ReferenceQueue::new().register(&object, ());
    assert!(Arc::get_mut(&mut object).is_none());
    drop(watching);
    assert!(Arc::get_mut(&mut object).is_some());
}

#[test]
fn a_blocking_wait_never_misses_the_death() {
    within_time_limit(|| {
        for _ in 0..ROUNDS {
            let object = slotted(());
            let waiting = dropped(&object);
            assert!(!waiting.wait_timeout(Duration::ZERO));
            race(|| waiting.wait(), || drop(object));
            assert!(waiting.wait_timeout(Duration::ZERO));
        }
    });
}

#[test]
fn a_tokio_task_wakes_wherever_the_object_dies() {
    let woken = within_time_limit(|| {
        let runtime = Builder::new_multi_thread().worker_threads(2).build().unwrap();
        let mut woken = 0;
        for round in 0..ROUNDS {
            let object = slotted(());
            let task = runtime.spawn(dropped(&object));
            match round % 3 {
                0 => drop(object),
                1 => drop(runtime.spawn(async move { drop(object) })),
                _ => drop(runtime.spawn_blocking(move || drop(object))),
            }
            woken += usize::from(runtime.block_on(task).is_ok());
        }
        woken
    });
    assert_eq!(woken, ROUNDS);
}

#[test]
fn aborting_a_tokio_task_or_ending_its_runtime_frees_the_registration() {
    let (runtime, object) = (Builder::new_current_thread().build().unwrap(), slotted(()));
    let [aborted, _abandoned] = [(); 2].map(|()| runtime.spawn(dropped(&object)));
    let (sender, both_polled) = oneshot::channel();
    runtime.spawn(async { sender.send(()) });
    runtime.block_on(both_polled).unwrap();
    assert_eq!(weakref_count(&object), 2);

    aborted.abort();
    assert!(runtime.block_on(aborted).unwrap_err().is_cancelled());
    assert_eq!(weakref_count(&object), 1);
    drop(runtime);
    assert_eq!(weakref_count(&object), 0);
}
