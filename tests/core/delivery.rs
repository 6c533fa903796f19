//! Hearing of a death on another thread or task: `ReferenceQueue` and `dropped`.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};
use std::thread;
use std::time::Duration;

use tokio::runtime::Builder;
use tokio::sync::oneshot;
use weakref_core::{ReferenceQueue, dropped, finalize, weakref_count};

use crate::slotted;
use crate::support::{Counter, Log, race, within_time_limit};

const ROUNDS: usize = if cfg!(miri) { 5 } else { 300 };

struct CountingWaker(Counter);

impl Wake for CountingWaker {
    fn wake(self: Arc<Self>) {
        self.0.bump();
    }
}

fn poll(future: &mut (impl Future<Output = ()> + Unpin), waker: &Arc<CountingWaker>) -> Poll<()> {
    Pin::new(future).poll(&mut Context::from_waker(&Waker::from(Arc::clone(waker))))
}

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
        let receivers = [queue.clone(), queue.clone()]
            .map(|queue| thread::spawn(move || Vec::from_iter((0..ROUNDS).map(|_| queue.recv()))));

        drop(objects);
        let mut received = receivers.map(|receiver| receiver.join().unwrap()).concat();
        received.sort_unstable();
        assert_eq!(received, Vec::from_iter(0..2 * ROUNDS));
    });
}

#[test]
fn dropped_completes_in_its_turn_among_the_callbacks() {
    let (object, log) = (slotted(()), Log::new());
    let waiting = Arc::new(std::sync::OnceLock::<weakref_core::Dropped>::new());
    let check = || {
        let (waiting, log) = (Arc::clone(&waiting), log.clone());
        move || log.push(waiting.get().unwrap().is_dropped())
    };
    finalize(&object, check());
    waiting.set(dropped(&object)).unwrap();
    finalize(&object, check());

    drop(object);
    assert_eq!(log.take(), [false, true]);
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
fn only_the_latest_waker_is_kept_and_woken() {
    let [old, new] = [(); 2].map(|()| Arc::new(CountingWaker(Counter::new())));
    let object = slotted(());
    let mut waiting = dropped(&object);
    assert!(poll(&mut waiting, &old).is_pending() && poll(&mut waiting, &new).is_pending());
    assert_eq!(Arc::strong_count(&old), 1);

    drop(object);
    assert_eq!((old.0.get(), new.0.get()), (0, 1));
    assert!(poll(&mut waiting, &new).is_ready());
}

#[test]
fn cancelling_frees_the_registration_and_the_waker() {
    let (object, waker) = (slotted(()), Arc::new(CountingWaker(Counter::new())));
    let mut waiting = dropped(&object);
    assert!(poll(&mut waiting, &waker).is_pending());
    assert_eq!((weakref_count(&object), Arc::strong_count(&waker)), (1, 2));

    drop(waiting);
    assert_eq!((weakref_count(&object), Arc::strong_count(&waker)), (0, 1));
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
