//! Async loads that are stepped on one thread.

use std::future::pending;
use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Wake, Waker};

use tokio::runtime::Builder;
use tokio::task;

use super::api::Slotted;
use super::collections::WeakValueMap;
use super::{Strong, object};
use crate::support::{Log, finish, on_drop, panic_message, poll_once, within_time_limit};

type Map = Strong<WeakValueMap<u32, Slotted<&'static str>>>;

#[test]
fn cancelled_waiter_lets_go_of_its_task_while_the_load_goes_on() {
    struct Task;
    impl Wake for Task {
        fn wake(self: Arc<Self>) {}
    }

    let (map, task) = (Map::default(), Arc::new(Task));
    let mut loader = pin!(map.get_or_insert_async(1, pending()));
    assert!(poll_once(loader.as_mut()).is_pending());

    let mut waiter = Box::pin(map.get_or_insert_async(1, pending()));
    let waker = Waker::from(Arc::clone(&task));
    assert!(waiter.as_mut().poll(&mut Context::from_waker(&waker)).is_pending());
    drop((waiter, waker));
    assert_eq!(Arc::strong_count(&task), 1);
}

#[test]
fn cancelled_loader_is_dropped_while_its_key_is_still_reserved() {
    let (map, log) = (Map::default(), Log::new());
    let (for_drop, seen) = (Strong::clone(&map), log.clone());
    let half_open = on_drop(move || {
        let retry = pin!(for_drop.get_or_insert_async(1, async { object("too early") }));
        seen.push(poll_once(retry).is_pending());
    });
    let mut loader = Box::pin(map.get_or_insert_async(1, async move {
        let _half_open = half_open;
        pending().await
    }));
    assert!(poll_once(loader.as_mut()).is_pending());
    drop(loader);
    assert_eq!(log.take(), [true]);
}

#[test]
fn hit_does_not_poll_its_loader() {
    let (map, value) = (Map::default(), object("present"));
    map.insert(1, &value);
    assert_eq!(finish(pin!(map.get_or_insert_async(1, async { unreachable!() }))), value);
}

#[test]
fn loader_that_asks_for_its_own_key_panics_also_after_a_suspension() {
    for blocks in [false, true] {
        within_time_limit(move || {
            let map = Map::default();
            let ask_again = async {
                task::yield_now().await;
                if blocks {
                    return map.get_or_insert_with(1, || object("inner"));
                }
                map.get_or_insert_async(1, async { object("inner") }).await
            };
            let load = map.get_or_insert_async(1, map.get_or_insert_async(2, ask_again));
            let runtime = Builder::new_current_thread().build().unwrap();
            let message = panic_message(|| runtime.block_on(load));
            assert!(message.contains("its own key"), "{message}");
            assert_eq!(**map.get_or_insert_with(1, || object("again")), "again");
        });
    }
}
