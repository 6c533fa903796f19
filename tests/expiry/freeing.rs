//! With no thread, what has expired is freed by the calls that come later.

use std::time::Duration;

use super::*;
use crate::support::{
    Clock, Counter, LIMIT, TICK, bytes_kept_by, on_drop, scaled, sorted, unraisable_during,
    within_time_limit,
};

/// Far more than one call should free, and far fewer than a crowd.
const BOUND: usize = 150;

#[test]
fn each_ordinary_call_frees_a_bounded_number_and_enough_calls_free_all() {
    with_either_expiry(|setting, expiry| {
        let calls: [fn(&Cache); 5] = [
            |cache| assert!(cache.get(&CROWD).is_some()),
            |cache| assert!(cache.get(&(CROWD + 1)).is_none()),
            |cache| drop(load(cache, CROWD)),
            |cache| drop(cache.insert(CROWD, &object(0))),
            |cache| _ = cache.len(),
        ];
        for (kind, call) in calls.into_iter().enumerate() {
            let cache = expiry(setting.cache(), LIMIT);
            let values = fill(&cache, CROWD);
            setting.clock.advance(LIMIT / 2);
            load(&cache, CROWD);
            setting.clock.advance(LIMIT / 2);

            let mut left = values.len();
            assert_eq!(alive(&values), left);
            for _ in 0..CROWD / 4 {
                call(&cache);
                let freed = left - alive(&values);
                assert!(freed <= BOUND, "call {kind} freed {freed} of {left}");
                left -= freed;
            }
            assert_eq!(left, 0, "call {kind}");
        }
    });
}

#[test]
fn expire_frees_all_that_has_expired_and_nothing_else() {
    with_either_expiry(|setting, expiry| {
        let cache = expiry(setting.cache(), LIMIT);
        let mut values = Vec::new();
        for key in 0..2 * CROWD {
            values.push(Strong::downgrade(&load(&cache, key)));
            setting.clock.advance(TICK);
        }
        setting.clock.set(LIMIT + (CROWD - 1) * TICK);
        cache.expire();
        assert_eq!((alive(&values), cache.stats().expirations), (CROWD as usize, CROWD.into()));
        assert_eq!(sorted(cache.keys()), Vec::from_iter(CROWD..2 * CROWD));
    });
}

#[test]
fn freeing_keeps_up_with_a_steady_stream_of_new_keys() {
    with_either_expiry(|setting, expiry| {
        let cache = expiry(setting.cache(), LIMIT);
        for key in 0..10 * CROWD {
            load(&cache, key);
            setting.clock.advance(LIMIT / CROWD);
            let stats = cache.stats();
            let kept = stats.loads - stats.expirations;
            assert!(kept <= u64::from(CROWD + CROWD / 5), "{kept} values after key {key}");
        }
    });
}

#[test]
fn survivors_keep_their_deadlines_and_holds_when_the_cache_shrinks() {
    with_either_expiry(|setting, expiry| {
        let cache = expiry(setting.cache(), LIMIT);
        fill(&cache, 4 * CROWD);
        setting.clock.advance(LIMIT / 2);
        let [removed, survivor] = [5 * CROWD, 6 * CROWD].map(|key| load(&cache, key));
        setting.clock.advance(LIMIT - TICK);
        cache.expire();
        cache.remove(&(5 * CROWD));
        assert_eq!((is_held(&removed), is_held(&survivor), cache.weight()), (false, true, 1));
        setting.clock.advance(TICK);
        cache.expire();
        assert_eq!(cache.weight(), 0);
    });
}

#[test]
fn expiry_of_a_large_cache_gives_back_all_but_its_marks_and_times() {
    with_either_expiry(|setting, expiry| {
        let cache = expiry(setting.cache(), LIMIT);
        let count = fill(&cache, scaled(10_000) as u32).len() as isize;
        setting.clock.advance(LIMIT);
        cache.expire();
        cache.sweep();
        let kept = bytes_kept_by(cache);
        // Hits read a value's mark and time with no lock, so the room for those 12 bytes is never freed.
        assert!(kept < 16 * 1024 + 2 * 12 * count, "{kept} bytes");
    });
}

#[test]
fn deadlines_of_entries_that_are_long_gone_do_not_pile_up() {
    with_either_expiry(|setting, expiry| {
        let cache = expiry(setting.cache(), Duration::MAX);
        cache.set_capacity(4);
        let _oldest = load(&cache, 0);
        for key in 2..scaled(5_000) as u32 {
            setting.clock.advance(TICK);
            cache.insert(1, &object(key));
            load(&cache, key);
        }
        let kept = bytes_kept_by(cache);
        assert!(kept < 32 * 1024, "{kept} bytes");
    });
}

#[test]
fn expired_values_make_room_before_a_fresh_one_is_evicted() {
    with_either_expiry(|setting, expiry| {
        let cache = expiry(setting.cache(), LIMIT);
        cache.set_capacity(2);
        load(&cache, 0);
        load(&cache, 0);
        setting.clock.advance(LIMIT / 2);
        load(&cache, 1);
        setting.clock.advance(LIMIT / 2);
        load(&cache, 2);
        assert_eq!((sorted(cache.keys()), cache.stats().evictions), (vec![1, 2], 0));
    });
}

/// A cache of each kind whose values may do anything when they are dropped.
fn caches_of_payloads(clock: &Clock) -> [collections::Cache<u32, Object<Payload>>; 2] {
    let new = || collections::Cache::<u32, Object<Payload>>::new(100).with_clock(clock.reader());
    [new().with_time_to_live(LIMIT), new().with_time_to_idle(LIMIT)]
}

#[test]
fn destructor_of_an_expired_value_may_use_the_cache() {
    within_time_limit(|| {
        let clock = Clock::default();
        for cache in caches_of_payloads(&clock).map(Strong::new) {
            let drops = Counter::new();
            for key in 0..5 {
                let (same_cache, count) = (Strong::clone(&cache), drops.action());
                let store_again = move || {
                    same_cache.insert(key, &object::<Payload>(Box::new(())));
                    count();
                };
                cache.insert(key, &object::<Payload>(Box::new(on_drop(store_again))));
            }
            clock.advance(LIMIT);
            cache.expire();
            assert_eq!((drops.get(), cache.len(), cache.weight()), (5, 5, 5));
        }
    });
}

#[test]
fn destructors_panics_go_to_the_hook_and_not_to_the_caller_who_happened_by() {
    let clock = Clock::default();
    for cache in caches_of_payloads(&clock) {
        for key in 0..3 {
            cache.insert(key, &object::<Payload>(Box::new(on_drop(|| panic!("destructor")))));
        }
        clock.advance(LIMIT);
        assert_eq!(unraisable_during(|| assert!(cache.get(&0).is_none())), ["destructor"; 3]);
        assert_eq!(cache.weight(), 0);
    }
}

#[test]
fn listener_may_load_the_key_that_expired() {
    under_both_policies(|setting| {
        let cache = Strong::new_cyclic(|cache: &Weak<Cache>| {
            let cache = cache.clone();
            setting.living().with_listener(move |key, _| {
                if let Some(cache) = cache.upgrade() {
                    load(&cache, key);
                }
            })
        });
        let old = fill(&cache, CROWD);
        setting.clock.advance(LIMIT);
        load(&cache, 0);
        cache.expire();
        assert_eq!((alive(&old), cache.len()), (0, CROWD as usize));
    });
}

#[test]
fn a_deadline_that_is_shortened_half_way_through_a_scan_misses_no_entry() {
    with_either_expiry(|setting, expiry| {
        let cache = expiry(setting.cache(), LIMIT);
        load(&cache, CROWD);
        setting.clock.advance(LIMIT / 2);
        let values = fill(&cache, CROWD);
        setting.clock.advance(LIMIT / 2);
        // The first value has expired, so this begins a scan, which finds the others fresh.
        cache.get(&(CROWD + 1));
        let cache = expiry(cache, LIMIT / 4);
        cache.expire();
        assert_eq!(alive(&values), 0);
    });
}
