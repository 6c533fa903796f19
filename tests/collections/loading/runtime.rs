//! Async loads on a runtime with several threads.

use std::future::pending;
use std::pin::pin;
use std::sync::Arc;

use tokio::runtime::Builder;
use tokio::sync::oneshot;
use tokio::task::{self, JoinHandle};
use weakref_collections::WeakValueMap;
use weakref_core::Slotted;

use super::object;
use crate::support::{Counter, Gate, poll_once, scaled, within_time_limit};

type Value = Arc<Slotted<&'static str>>;
type Map = Arc<WeakValueMap<u32, Slotted<&'static str>>>;
type Load = JoinHandle<Result<Value, &'static str>>;

fn on_tokio(test: impl Future<Output = ()> + Send + 'static) {
    within_time_limit(|| {
        Builder::new_multi_thread().worker_threads(2).build().unwrap().block_on(test);
    });
}

/// Starts a task that has become the loader of key 1, and ends as `outcome` does.
async fn start_loader(
    map: &Map,
    outcome: impl Future<Output = Result<Value, &'static str>> + Send + 'static,
) -> Load {
    let (map, (started, has_started)) = (Arc::clone(map), oneshot::channel());
    let load = async move {
        started.send(()).unwrap();
        outcome.await
    };
    let task = task::spawn(async move { map.try_get_or_insert_async(1, load).await });
    has_started.await.unwrap();
    task
}

/// Starts a task that is waiting for key 1.
async fn start_waiter(map: &Map) -> JoinHandle<Value> {
    let (map, (started, has_started)) = (Arc::clone(map), oneshot::channel());
    let task = task::spawn(async move {
        let mut wait = pin!(map.get_or_insert_async(1, async { object("waiter's") }));
        assert!(poll_once(wait.as_mut()).is_pending());
        started.send(()).unwrap();
        wait.await
    });
    has_started.await.unwrap();
    task
}

#[test]
fn tasks_and_threads_share_one_loader() {
    on_tokio(async {
        let (map, loads) = (Map::default(), Counter::new());
        for key in 0..scaled(200) as u32 {
            let callers = (0..6).map(|caller| {
                let (map, loads) = (Arc::clone(&map), loads.clone());
                let load = move || {
                    loads.bump();
                    object("shared")
                };
                if caller % 2 == key % 2 {
                    return task::spawn_blocking(move || map.get_or_insert_with(key, load));
                }
                let load = async move {
                    task::yield_now().await;
                    load()
                };
                task::spawn(async move { map.get_or_insert_async(key, load).await })
            });
            let mut values = Vec::new();
            for caller in callers.collect::<Vec<_>>() {
                values.push(caller.await.unwrap());
            }
            assert!(values.iter().all(|value| Arc::ptr_eq(value, &values[0])));
            assert_eq!(loads.get(), key as usize + 1);
        }
    });
}

#[test]
fn task_is_woken_by_a_threads_load() {
    on_tokio(async {
        let (map, gate) = (Map::default(), Gate::new());
        let (for_thread, pause) = (Arc::clone(&map), gate.clone());
        task::spawn_blocking(move || {
            for_thread.get_or_insert_with(1, || {
                pause.pause();
                object("thread's")
            });
        });
        let mut wait = pin!(map.get_or_insert_async(1, async { object("task's") }));
        gate.while_paused(|| assert!(poll_once(wait.as_mut()).is_pending()));
        assert_eq!(**wait.await, "thread's");
    });
}

#[test]
fn error_goes_to_its_own_caller_and_a_waiter_takes_over() {
    on_tokio(async {
        let (map, (fail, failure)) = (Map::default(), oneshot::channel());
        let loader = start_loader(&map, async { Err(failure.await.unwrap()) }).await;
        let waiter = start_waiter(&map).await;
        fail.send("offline").unwrap();
        assert_eq!(loader.await.unwrap(), Err("offline"));
        assert_eq!(**waiter.await.unwrap(), "waiter's");
    });
}

#[test]
fn waiter_takes_over_from_a_task_that_panics() {
    on_tokio(async {
        let (map, (fail, failure)) = (Map::default(), oneshot::channel::<()>());
        let loader = start_loader(&map, async { panic!("{:?}", failure.await) }).await;
        let waiter = start_waiter(&map).await;
        drop(fail);
        assert!(loader.await.unwrap_err().is_panic());
        assert_eq!(**waiter.await.unwrap(), "waiter's");
    });
}

#[test]
fn one_waiter_takes_over_from_a_cancelled_loader() {
    on_tokio(async {
        let map = Map::default();
        let loader = start_loader(&map, pending()).await;
        let (first, second) = (start_waiter(&map).await, start_waiter(&map).await);
        loader.abort();
        let (first, second) = (first.await.unwrap(), second.await.unwrap());
        assert!(**first == "waiter's" && Arc::ptr_eq(&first, &second));
    });
}

#[test]
fn cancelled_waiter_disturbs_nobody_and_keeps_nothing() {
    on_tokio(async {
        let (map, (deliver, delivery)) = (Map::default(), oneshot::channel());
        let loader = start_loader(&map, async { Ok(delivery.await.unwrap()) }).await;
        let (cancelled, patient) = (start_waiter(&map).await, start_waiter(&map).await);
        cancelled.abort();
        assert!(cancelled.await.unwrap_err().is_cancelled());
        deliver.send(object("loader's")).unwrap();
        assert_eq!(**loader.await.unwrap().unwrap(), "loader's");
        assert_eq!(**patient.await.unwrap(), "loader's");
        assert!(map.is_empty());
    });
}

#[test]
fn one_task_may_ask_for_a_key_twice() {
    on_tokio(async {
        let map = Map::default();
        let load = |name| async move {
            task::yield_now().await;
            object(name)
        };
        let (first, second) = tokio::join!(
            map.get_or_insert_async(1, load("first")),
            map.get_or_insert_async(1, load("second"))
        );
        assert_eq!((**first, **second), ("first", "first"));
    });
}
