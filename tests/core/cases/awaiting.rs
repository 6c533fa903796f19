//! `dropped`, polled by hand.

use std::pin::Pin;
use std::sync::{Arc, OnceLock};
use std::task::{Context, Poll, Wake, Waker};
use std::time::Duration;

use crate::api::{Dropped, defer_deaths, dropped, finalize, weakref_count};
use crate::support::{Counter, Log, within_time_limit};
use crate::{Strong, slotted};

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
fn dropped_completes_in_its_turn_among_the_callbacks() {
    let (object, log) = (slotted(()), Log::new());
    let waiting = Strong::new(OnceLock::<Dropped>::new());
    let check = || {
        let (waiting, log) = (Strong::clone(&waiting), log.clone());
        move || log.push(waiting.get().unwrap().is_dropped())
    };
    finalize(&object, check());
    waiting.set(dropped(&object)).unwrap();
    finalize(&object, check());

    drop(object);
    assert_eq!(log.take(), [false, true]);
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
fn a_wait_ends_although_this_thread_has_put_off_the_death() {
    within_time_limit(|| {
        let (alone, crowded, alive, runs) = (slotted(()), slotted(()), slotted(()), Counter::new());
        let [first, second, third] = [&alone, &crowded, &alive].map(dropped);
        finalize(&crowded, runs.action());
        defer_deaths(|| {
            drop((alone, crowded));
            assert!(second.wait_timeout(Duration::ZERO) && !third.wait_timeout(Duration::ZERO));
            first.wait();
            assert!(first.is_dropped() && runs.get() == 0);
        });
        assert_eq!(runs.get(), 1);
    });
}
