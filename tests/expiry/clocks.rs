//! What the cache asks of its clock, and what it puts up with.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use super::*;
use crate::support::{Counter, LIMIT, TICK, Task, panic_message, slowly};

const CENTURY: Duration = Duration::from_secs(100 * 365 * 24 * 60 * 60);

/// Goes down every path on which a deadline could be set or checked.
fn use_in_every_way(cache: &Cache, between: &dyn Fn()) {
    let calls: [fn(&Cache); 14] = [
        |cache| drop((cache.get(&0), cache.get(&9), cache.peek(&0), cache.contains_key(&0))),
        |cache| drop((cache.insert(0, &object(0)), cache.get_or_insert(3, &object(3)))),
        |cache| drop(Task::new(cache.get_or_insert_async(4, slowly(object(4)))).run()),
        |cache| drop(cache.try_reload(0, || Ok::<_, ()>(object(0)))),
        |cache| drop((cache.remove(&0), cache.invalidate(&1), cache.remove_if(&2, |_| true))),
        |cache| _ = (cache.len(), cache.weight(), cache.stats(), cache.iter().count()),
        |cache| _ = cache.release(&0),
        |cache| cache.for_each(|_, _| ()),
        |cache| cache.retain(|&key, _| key != 0),
        |cache| cache.invalidate_where(|&key| key == 0),
        |cache| drop((cache.pop(), cache.drain())),
        Cache::release_all,
        Cache::expire,
        Cache::clear,
    ];
    for call in calls {
        fill(cache, 3);
        between();
        call(cache);
    }
}

#[test]
fn cache_without_expiry_never_reads_the_clock() {
    on_a_test_clock(|setting| {
        let reads = Counter::new();
        let count = reads.action();
        let cache = setting.cache().with_clock(move || {
            count();
            Duration::ZERO
        });
        use_in_every_way(&cache, &|| ());
        assert_eq!(reads.get(), 0);
    });
}

#[test]
fn clock_runs_with_no_lock_held() {
    with_either_expiry(|setting, expiry| {
        let (writes, is_inside) = (Counter::new(), AtomicBool::new(false));
        let cache = Strong::new_cyclic(|cache: &Weak<Cache>| {
            let (cache, read, count) = (cache.clone(), setting.clock.reader(), writes.action());
            expiry(setting.cache(), LIMIT).with_clock(move || {
                // The calls in here read the clock too.
                if let Some(cache) = cache.upgrade().filter(|_| !is_inside.swap(true, SeqCst)) {
                    cache.insert(99, &object(99));
                    cache.remove(&99);
                    count();
                    is_inside.store(false, SeqCst);
                }
                read()
            })
        });
        use_in_every_way(&cache, &|| ());
        use_in_every_way(&cache, &|| setting.clock.advance(LIMIT));
        assert!(writes.get() > 0);
    });
}

#[test]
fn panic_in_the_clock_at_the_end_of_a_load_strands_nobody() {
    with_either_expiry(|setting, expiry| {
        let read = setting.clock.reader();
        let cache = expiry(setting.cache(), LIMIT)
            .with_clock(move || Some(read()).filter(|&now| now != TICK).expect("clock"));
        let mut first = Task::started(cache.get_or_insert_async(0, slowly(object(0))));
        let mut waiter = Task::started(cache.get_or_insert_async(0, slowly(object(0))));
        setting.clock.advance(TICK);
        assert_eq!(panic_message(move || first.run()), "clock");
        setting.clock.advance(TICK);
        assert_eq!(waiter.run(), Some(object(0)));
        setting.clock.advance(LIMIT);
        cache.expire();
        assert_eq!((cache.len(), cache.weight()), (0, 0));
    });
}

#[test]
fn options_work_in_any_order() {
    with_either_expiry(|setting, expiry| {
        let clock = || setting.clock.reader();
        let caches = [
            expiry(Cache::new(10), LIMIT).with_clock(clock()),
            expiry(Cache::new(10).with_clock(clock()), LIMIT).with_weigher(|_| 2),
            expiry(expiry(setting.cache(), TICK), LIMIT),
        ];
        let values = caches.each_ref().map(|cache| fill(cache, 1)).concat();
        for (step, expected) in [(LIMIT - TICK, 3), (TICK, 0)] {
            setting.clock.advance(step);
            caches.iter().for_each(Cache::expire);
            assert_eq!(alive(&values), expected);
        }
    });
}

#[test]
fn clock_may_count_from_any_moment() {
    with_either_expiry(|setting, expiry| {
        for start in [CENTURY, 20 * CENTURY, Duration::MAX - LIMIT] {
            setting.clock.set(start);
            let cache = expiry(setting.cache(), LIMIT);
            load(&cache, 0);
            setting.clock.advance(LIMIT - TICK);
            assert!(cache.contains_key(&0), "from {start:?}");
            setting.clock.advance(TICK);
            assert!(!cache.contains_key(&0), "from {start:?}");
        }
    });
}

#[test]
fn longest_duration_does_not_run_out() {
    with_either_expiry(|setting, expiry| {
        setting.clock.set(LIMIT);
        let cache = expiry(setting.cache(), Duration::MAX);
        load(&cache, 0);
        for now in [CENTURY, 20 * CENTURY, Duration::MAX] {
            setting.clock.set(now);
            cache.expire();
            assert!(cache.contains_key(&0), "at {now:?}");
        }
    });
}

#[test]
fn time_stands_still_until_a_clock_that_stepped_back_catches_up() {
    with_either_expiry(|setting, expiry| {
        let cache = expiry(setting.cache(), LIMIT);
        setting.clock.set(10 * LIMIT);
        load(&cache, 0);
        setting.clock.set(Duration::ZERO);
        load(&cache, 0);
        load(&cache, 1);
        for (now, expected) in [(LIMIT, 2), (11 * LIMIT - TICK, 2), (11 * LIMIT, 0)] {
            setting.clock.set(now);
            cache.expire();
            assert_eq!(cache.len(), expected, "at {now:?}");
        }
    });
}

#[test]
fn step_back_revives_nothing_that_the_cache_knew_had_expired() {
    with_either_expiry(|setting, expiry| {
        let cache = expiry(setting.cache(), LIMIT);
        fill(&cache, CROWD);
        setting.clock.set(LIMIT);
        assert_eq!(cache.get(&0), None);
        setting.clock.set(Duration::ZERO);
        assert_eq!(cache.get(&(CROWD - 1)), None);
    });
}
