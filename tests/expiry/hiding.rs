//! No method gives a value past its time to live, although it is in use and not yet cleaned up.

use std::future::ready;

use super::*;
use crate::support::{LIMIT, TICK, Task, slowly};

/// The key whose entry an ordinary call would clean up last.
const LAST: u32 = CROWD - 1;

/// Whether a method gives or shows one of the crowd.
type Reveals = fn(&Cache) -> bool;

macro_rules! methods {
    ($($name:ident: $reveals:expr,)+) => {
        [$((stringify!($name), $reveals as Reveals)),+]
    };
}

fn new() -> Object {
    object(CROWD)
}

fn is_old(value: Object) -> bool {
    number(&value) < CROWD
}

fn try_new() -> Result<Object, ()> {
    Ok(new())
}

fn finished<T>(future: impl Future<Output = T>) -> T {
    Task::new(future).run().unwrap()
}

/// Whether `walk` calls the closure that it is given.
fn calls(walk: impl FnOnce(&mut dyn FnMut() -> bool)) -> bool {
    let mut was_called = false;
    walk(&mut || {
        was_called = true;
        true
    });
    was_called
}

fn assert_reveal_only_until_expiry<const N: usize>(methods: [(&'static str, Reveals); N]) {
    on_a_test_clock(move |setting| {
        let in_use = many_objects(CROWD as usize);
        for (name, reveals) in methods {
            for (count, age) in [(1, LIMIT - TICK), (in_use.len(), LIMIT)] {
                let cache = setting.living();
                cache.extend((0..CROWD).zip(&in_use).skip(in_use.len() - count));
                setting.clock.advance(age);
                assert_eq!(reveals(&cache), age < LIMIT, "{name} at the age of {age:?}");
            }
        }
    });
}

#[test]
fn look_ups_miss_it() {
    assert_reveal_only_until_expiry(methods! {
        get: |cache| cache.get(&LAST).is_some(),
        peek: |cache| cache.peek(&LAST).is_some(),
        contains_key: |cache| cache.contains_key(&LAST),
        release: |cache| cache.release(&LAST),
    });
}

#[test]
fn stores_take_the_key_for_vacant() {
    assert_reveal_only_until_expiry(methods! {
        insert: |cache| cache.insert(LAST, &new()).is_some(),
        replace: |cache| cache.replace(LAST, &new()).is_some(),
        insert_if_absent: |cache| !cache.insert_if_absent(LAST, &new()),
        get_or_insert: |cache| is_old(cache.get_or_insert(LAST, &new())),
    });
}

#[test]
fn loaders_run() {
    assert_reveal_only_until_expiry(methods! {
        plain: |cache| is_old(cache.get_or_insert_with(LAST, new)),
        borrowed: |cache| is_old(cache.get_or_insert_with_by(&LAST, new)),
        fallible: |cache| cache.try_get_or_insert_with(LAST, try_new).is_ok_and(is_old),
        shared: |cache| cache.try_get_or_insert_shared(LAST, try_new).is_ok_and(is_old),
        plain_async: |cache| is_old(finished(cache.get_or_insert_async(LAST, slowly(new())))),
        shared_async_borrowed: |cache| {
            finished(cache.try_get_or_insert_shared_async_by(&LAST, ready(try_new()))).is_ok_and(is_old)
        },
    });
}

#[test]
fn removals_give_nothing() {
    assert_reveal_only_until_expiry(methods! {
        remove: |cache| cache.remove(&LAST).is_some(),
        remove_entry: |cache| cache.remove_entry(&LAST).is_some(),
        remove_if: |cache| calls(|test| drop(cache.remove_if(&LAST, |_| test()))),
        invalidate: |cache| cache.invalidate(&LAST).is_some(),
        pop: |cache| cache.pop().is_some(),
        drain: |cache| cache.drain().next().is_some(),
        extract_if: |cache| calls(|test| cache.extract_if(|_, _| test()).for_each(drop)),
    });
}

#[test]
fn walks_skip_it() {
    assert_reveal_only_until_expiry(methods! {
        iter: |cache| cache.iter().next().is_some(),
        into_iter: |cache| cache.into_iter().next().is_some(),
        keys: |cache| cache.keys().next().is_some(),
        values: |cache| cache.values().next().is_some(),
        for_each: |cache| calls(|visit| cache.for_each(|_, _| _ = visit())),
        retain: |cache| calls(|keep| cache.retain(|_, _| keep())),
    });
}

#[test]
fn walk_that_began_in_time_stops_giving_it() {
    on_a_test_clock(|setting| {
        let cache = setting.living();
        let _in_use = [0, 1, 2].map(|key| load(&cache, key));
        let (mut walk, mut extraction) = (cache.values(), cache.extract_if(|_, _| true));
        assert!(walk.next().is_some() && extraction.next().is_some());
        setting.clock.advance(LIMIT);
        assert_eq!((walk.next(), extraction.next()), (None, None));
    });
}

#[test]
fn load_that_an_insert_overtook_does_not_give_it() {
    on_a_test_clock(|setting| {
        let (cache, inserted) = (setting.living(), object(0));
        let loaded = cache.get_or_insert_with(0, || {
            cache.insert(0, &inserted);
            setting.clock.advance(LIMIT);
            new()
        });
        assert_eq!((loaded, cache.get(&0)), (new(), None));
    });
}

#[test]
fn removal_whose_test_outlasts_it_does_not_give_it() {
    on_a_test_clock(|setting| {
        let cache = setting.living();
        let slow_test = || {
            setting.clock.advance(LIMIT);
            true
        };
        let _in_use = load(&cache, 0);
        assert_eq!(cache.remove_if(&0, |_| slow_test()), None);
        let _in_use = load(&cache, 0);
        assert_eq!(cache.extract_if(|_, _| slow_test()).next(), None);
    });
}

#[test]
fn future_that_is_polled_too_late_does_not_give_it() {
    on_a_test_clock(|setting| {
        let cache = setting.living();
        let mut first = Task::started(cache.get_or_insert_async(0, slowly(object(0))));
        let mut waiter = Task::started(cache.get_or_insert_async(0, slowly(new())));
        let _in_use = first.run().unwrap();
        let mut unpolled = Task::new(cache.get_or_insert_async(0, slowly(new())));
        setting.clock.advance(LIMIT);
        assert_eq!([waiter.run(), unpolled.run()], [Some(new()), Some(new())]);
    });
}
