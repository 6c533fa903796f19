//! What async loads cost in polls and bytes, and that a runtime accepts them.

use std::future::pending;
use std::hint::black_box;
use std::pin::pin;
use std::sync::Arc;

use tokio::runtime::Builder;
use tokio::sync::{Mutex, oneshot};
use tokio::task::JoinHandle;
use weakref_collections::{SoftCache, WeakValueMap};
use weakref_core::{Slotted, Weakrefable};

use crate::maps::on_each_type;
use crate::support::{Counter, Task, poll_once, scaled, slowly, unused, within_time_limit};
use crate::{Object, object};

/// Polls the woken tasks in turn, one poll each, until all have ended. Gives the number of polls.
fn run_all<T>(mut tasks: Vec<Task<'_, T>>, mut check: impl FnMut(T)) -> usize {
    let mut polls = 0;
    while !tasks.is_empty() {
        let woken = tasks.iter().filter(|task| task.is_woken()).count();
        assert!(woken > 0, "{} tasks were never woken", tasks.len());
        tasks.retain_mut(|task| {
            polls += usize::from(task.is_woken());
            task.step().map(&mut check).is_none()
        });
    }
    polls
}

#[test]
fn tasks_on_a_failing_key_take_ten_polls_each_at_most() {
    on_each_type!(|map, value| {
        let count = scaled(1_000);
        let load = |error| Task::new(map.try_get_or_insert_async(0, slowly(Err(error))));
        let mut errors = Vec::new();
        let polls = run_all((0..count).map(load).collect(), |got| errors.push(got.unwrap_err()));
        println!("{polls} polls for {count} tasks");
        errors.sort_unstable();
        assert!(errors.into_iter().eq(0..count), "each gets its own loader's error");
        assert!(polls <= 10 * count);
        assert_eq!(**map.get_or_insert_with(0, || value(1)), 1);
    });
}

#[test]
fn woken_waiter_that_is_cancelled_passes_the_turn_on() {
    on_each_type!(|map, value| {
        let load = Task::started(map.get_or_insert_async(0, pending()));
        let start = |_| Task::started(map.get_or_insert_async(0, slowly(value(1))));
        let mut waiters: Vec<_> = (0..5).map(start).collect();
        drop(load);
        for _ in 0..3 {
            let woken = waiters.iter().position(Task::is_woken).unwrap();
            assert_eq!(waiters.iter().filter(|task| task.is_woken()).count(), 1);
            waiters.remove(woken);
        }
        run_all(waiters, |got| assert_eq!(**got, 1));
    });
}

#[test]
fn waiters_keep_their_place_behind_a_newcomer_who_loads_first() {
    on_each_type!(|map, value| {
        let load = Task::started(map.get_or_insert_async(0, pending()));
        let mut tasks: Vec<_> =
            (0..5).map(|_| Task::started(map.get_or_insert_async(0, unused()))).collect();
        drop(load);
        tasks.push(Task::started(map.get_or_insert_async(0, slowly(value(1)))));
        run_all(tasks, |got| assert_eq!(**got, 1));
    });
}

/// Holds `BYTES` across an await.
async fn bulky<const BYTES: usize, T>(output: T) -> T {
    let buffer = [0_u8; BYTES];
    pending::<()>().await;
    black_box(&buffer);
    output
}

#[test]
fn future_is_at_most_twice_its_loader_and_a_kibibyte() {
    macro_rules! assert_small {
        ($map:ident.$method:ident($key:expr, $output:expr)) => {
            assert_small!($map, $method, $key, bulky::<0, _>($output));
            assert_small!($map, $method, $key, bulky::<16_384, _>($output));
        };
        ($map:ident, $method:ident, $key:expr, $loader:expr) => {
            let (loader, load) = (size_of_val(&$loader), size_of_val(&$map.$method($key, $loader)));
            println!("{}: {load} bytes for a loader of {loader}", stringify!($method));
            assert!(load <= 2 * loader + 1024);
        };
    }

    on_each_type!(|map, value| {
        let fallible = || Ok::<_, String>(value(1));
        assert_small!(map.get_or_insert_async(String::new(), value(1)));
        assert_small!(map.try_get_or_insert_async(String::new(), fallible()));
        assert_small!(map.try_get_or_insert_shared_async(String::new(), fallible()));
        assert_small!(map.get_or_insert_async_by("", value(1)));
        assert_small!(map.try_get_or_insert_async_by("", fallible()));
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
        let source = Arc::new(Mutex::new(source));
        let request = || -> JoinHandle<Object> {
            let (cache, starts, source) = (cache.clone(), starts.clone(), source.clone());
            let loader = async move {
                starts.bump();
                (&mut *source.lock().await).await.unwrap()
            };
            tokio::spawn(async move { cache.get_or_insert_async(0, loader).await })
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
