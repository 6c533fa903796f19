//! Loads as an executor keeps them: in tasks of their own, which their wakers own.

use std::future::pending;
use std::pin::{Pin, pin};
use std::sync::{Arc, Mutex};
use std::task::{Context, Wake, Waker};

use tokio::runtime::Builder;
use tokio::sync::oneshot;
use tokio::task::JoinHandle;
use weakref_collections::{SoftCache, WeakValueMap};
use weakref_core::{Slotted, Weakrefable};

use super::{Object, object};
use crate::support::{Counter, in_child, on_small_stack, poll_once, scaled, within_time_limit};

/// Its executor has shut down, so to wake it is to drop it.
#[derive(Default)]
struct Abandoned(Mutex<Option<Pin<Box<dyn Future<Output = ()> + Send>>>>);

impl Wake for Abandoned {
    fn wake(self: Arc<Self>) {
        drop(self.0.lock().unwrap().take());
    }
}

#[test]
fn long_line_of_tasks_that_are_dropped_when_woken_uses_bounded_stack() {
    in_child(|| {
        on_small_stack(|| {
            let map = Arc::new(WeakValueMap::<u32, Slotted<u32>>::new());
            let tasks: Vec<Arc<Abandoned>> = (0..scaled(40_000)).map(|_| Arc::default()).collect();
            for task in &tasks {
                let (map, waker) = (Arc::clone(&map), Waker::from(Arc::clone(task)));
                let mut load =
                    Box::pin(async move { _ = map.get_or_insert_async(0, pending()).await });
                assert!(load.as_mut().poll(&mut Context::from_waker(&waker)).is_pending());
                *task.0.lock().unwrap() = Some(load);
            }
            tasks[0].wake_by_ref();
            assert_eq!(Arc::strong_count(&map), 1);
        });
    });
}

fn on_tokio(test: impl Future<Output = ()> + Send + 'static) {
    within_time_limit(|| Builder::new_current_thread().build().unwrap().block_on(test));
}

trait Page: Weakrefable {
    fn number(&self) -> u64;
}

impl Page for Slotted<u64> {
    fn number(&self) -> u64 {
        **self
    }
}

async fn fetch(number: u64) -> Arc<dyn Page> {
    tokio::task::yield_now().await;
    object(number)
}

/// The compiler forgets lifetimes when it proves a future `Send`, which these two types have.
#[test]
fn loads_of_trait_objects_under_static_strs_can_be_spawned() {
    macro_rules! load_in_each_way {
        ($new:expr) => {
            let map = Arc::new($new);
            let task = tokio::spawn(async move {
                let try_fetch = async |number| Ok::<_, Box<dyn Send + Sync>>(fetch(number).await);
                let pages = [
                    Some(map.get_or_insert_async("a", fetch(1)).await),
                    map.try_get_or_insert_async("b", try_fetch(2)).await.ok(),
                    map.try_get_or_insert_shared_async("c", try_fetch(3)).await.ok(),
                    Some(map.get_or_insert_async_by(&"d", fetch(4)).await),
                    map.try_get_or_insert_async_by(&"a", try_fetch(5)).await.ok(),
                ];
                pages.each_ref().map(|page| page.as_ref().unwrap().number())
            });
            assert_eq!(task.await.unwrap(), [1, 2, 3, 4, 1]);
        };
    }

    on_tokio(async {
        load_in_each_way!(WeakValueMap::<&'static str, dyn Page>::new());
        load_in_each_way!(SoftCache::<&'static str, dyn Page>::new(2));
    });
}

#[test]
fn load_in_a_task_of_its_own_outlasts_callers_who_all_give_up() {
    on_tokio(async {
        let (cache, starts) = (Arc::new(SoftCache::new(1)), Counter::new());
        let (reply, source) = oneshot::channel::<Object>();
        let source = Arc::new(tokio::sync::Mutex::new(source));
        let request = || -> JoinHandle<Object> {
            let (cache, starts, source) = (cache.clone(), starts.clone(), source.clone());
            let loader = async move {
                starts.bump();
                (&mut *source.lock().await).await.unwrap()
            };
            tokio::spawn(async move { cache.get_or_insert_async(0_u32, loader).await })
        };
        for _ in 0..3 {
            // As a time-out does, this drops the handle while it is pending.
            assert!(poll_once(pin!(request())).is_pending());
            tokio::task::yield_now().await;
        }
        let patient = request();
        reply.send(object(1)).unwrap();
        assert_eq!((**patient.await.unwrap(), starts.get()), (1, 1));
    });
}
