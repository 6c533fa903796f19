//! What async loads cost in polls and bytes.

use std::future::pending;
use std::hint::black_box;

use super::harness::{object, on_batching_maps};
use crate::support::{Task, on_value_map_and_cache, scaled, slowly, unused};

const KEY: u32 = 0;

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
    on_value_map_and_cache!(|map, value| {
        let count = scaled(1_000);
        let load = |error| Task::new(map.try_get_or_insert_async(KEY, slowly(Err(error))));
        let mut errors = Vec::new();
        let polls = run_all((0..count).map(load).collect(), |got| errors.push(got.unwrap_err()));
        println!("{polls} polls for {count} tasks");
        errors.sort_unstable();
        assert!(errors.into_iter().eq(0..count), "each gets its own loader's error");
        assert!(polls <= 10 * count);
        assert_eq!(**map.get_or_insert_with(KEY, || value(1)), 1);
    });
}

#[test]
fn tasks_that_each_load_a_key_and_then_remove_it_take_ten_polls_each_at_most() {
    on_batching_maps(|map| {
        let count = scaled(1_000);
        let load_and_remove = |number| {
            Task::new(async move {
                let _value = map.load_async(0, slowly(object(number))).await;
                map.remove(0);
            })
        };
        let polls = run_all((0..count).map(load_and_remove).collect(), drop);
        assert!(polls <= 10 * count, "{polls} polls for {count} tasks");
    });
}

#[test]
fn batches_that_share_a_key_which_has_no_value_take_ten_polls_each_at_most() {
    on_batching_maps(|map| {
        let count = scaled(300);
        let batches = (0..count).map(|_| map.batch(&[0], |_| Ok(Vec::new())));
        let polls = run_all(batches.collect(), |answers| assert_eq!(answers, Ok(vec![None])));
        assert!(polls <= 10 * count, "{polls} polls for {count} batches");
    });
}

#[test]
fn woken_waiter_that_is_cancelled_passes_the_turn_on() {
    on_value_map_and_cache!(|map, value| {
        let load = Task::started(map.get_or_insert_async(KEY, pending()));
        let start = |_| Task::started(map.get_or_insert_async(KEY, slowly(value(1))));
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
    on_value_map_and_cache!(|map, value| {
        let load = Task::started(map.get_or_insert_async(KEY, pending()));
        let mut tasks: Vec<_> =
            (0..5).map(|_| Task::started(map.get_or_insert_async(KEY, unused()))).collect();
        drop(load);
        tasks.push(Task::started(map.get_or_insert_async(KEY, slowly(value(1)))));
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

    on_value_map_and_cache!(|map, value| {
        let fallible = || Ok::<_, String>(value(1));
        assert_small!(map.get_or_insert_async(String::new(), value(1)));
        assert_small!(map.try_get_or_insert_async(String::new(), fallible()));
        assert_small!(map.try_get_or_insert_shared_async(String::new(), fallible()));
        assert_small!(map.get_or_insert_async_by("", value(1)));
        assert_small!(map.try_get_or_insert_async_by("", fallible()));
    });
}
