//! With no thread, what has expired is freed by the calls that come later.

use std::time::Duration;

use super::*;
use crate::support::{
    Clock, Counter, LIMIT, TICK, bytes_kept_by, heap_use, on_drop, scaled, sorted,
    unraisable_during, within_time_limit,
};

/// The most that a call frees in passing.
const FEW: usize = 4;

#[test]
fn each_ordinary_call_frees_four_at_most_and_enough_calls_free_all() {
    with_either_expiry(|setting, expiry| {
        let calls: [fn(&Cache); 4] = [
            |cache| assert!(cache.get(&CROWD).is_some()),
            |cache| assert!(cache.get(&(CROWD + 1)).is_none()),
            |cache| drop(load(cache, CROWD)),
            |cache| drop(cache.insert(CROWD, &object(0))),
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
                assert!(freed <= FEW, "call {kind} freed {freed} of {left}");
                left -= freed;
            }
            assert_eq!(left, 0, "call {kind}");
        }
    });
}

#[test]
fn hit_frees_four_at_most_whatever_the_listener_does() {
    with_either_expiry(|setting, expiry| {
        let calls: [fn(&Cache, u32); 7] = [
            |cache, key| _ = cache.contains_key(&key),
            |cache, key| _ = cache.contains_key(&(key + 1)),
            |cache, key| drop(cache.peek(&(key + 1))),
            |cache, _| drop(cache.get(&CROWD)),
            |cache, _| drop(load(cache, CROWD)),
            |cache, key| drop(cache.insert(2 * CROWD + key % CROWD, &object(0))),
            |cache, _| _ = (cache.len(), cache.is_empty()),
        ];
        for (kind, call) in calls.into_iter().enumerate() {
            let cache = Strong::new_cyclic(|cache: &Weak<Cache>| {
                let cache = cache.clone();
                let listener = move |key, _| _ = cache.upgrade().map(|cache| call(&cache, key));
                expiry(setting.cache(), LIMIT).with_listener(listener)
            });
            let values = fill(&cache, CROWD);
            setting.clock.advance(LIMIT / 2);
            load(&cache, CROWD);
            setting.clock.advance(LIMIT / 2);
            assert!(cache.get(&CROWD).is_some());
            let freed = values.len() - alive(&values);
            assert!((1..=FEW).contains(&freed), "listener {kind} had {freed} freed");
        }
    });
}

#[test]
#[cfg_attr(not(target_pointer_width = "64"), ignore = "the entry does not fit in the slot's word")]
fn hit_allocates_nothing_while_other_values_keep_falling_due() {
    with_either_expiry(|setting, expiry| {
        let (cache, mut allocations) = (expiry(setting.cache(), LIMIT), 0);
        for key in 0..6 * CROWD {
            load(&cache, key);
            setting.clock.advance(LIMIT / CROWD);
            let before = cache.stats().expirations;
            let (found, used) = heap_use(|| cache.get(&key));
            // By then the cache has the room that it needs.
            if key >= 4 * CROWD {
                assert!(found.is_some() && cache.stats().expirations > before);
                allocations += used.allocations;
            }
        }
        assert_eq!(allocations, 0);
    });
}

#[test]
fn len_frees_what_is_due_and_counts_no_expired_entry_held_or_not() {
    on_a_test_clock(|setting| {
        for (cache, left) in [(setting.living(), 0), (setting.idling(), 1)] {
            let (values, _in_use) = (fill(&cache, CROWD), load(&cache, CROWD));
            cache.release(&CROWD);
            setting.clock.advance(LIMIT);
            assert_eq!((cache.len(), alive(&values)), (left, 0));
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
fn expiry_of_a_large_cache_gives_back_all_but_its_counts_of_uses() {
    with_either_expiry(|setting, expiry| {
        let cache = expiry(setting.cache(), LIMIT);
        let count = fill(&cache, scaled(10_000) as u32).len() as isize;
        setting.clock.advance(LIMIT);
        cache.expire();
        cache.sweep();
        let kept = bytes_kept_by(cache);
        // Hits reach an entry's count of uses with no lock, so the room for that byte stays.
        assert!(kept < 16 * 1024 + 2 * count, "{kept} bytes");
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

#[test]
fn expired_values_go_first_although_they_were_read_lately() {
    on_a_test_clock(|setting| {
        let stores: [fn(&Cache, u32); 2] = [
            |cache, key| drop(cache.insert(key, &object(key))),
            |cache, key| drop(load(cache, key)),
        ];
        for (store, weight) in stores.into_iter().flat_map(|store| [(store, 1), (store, 50)]) {
            let cache = setting.living();
            let weigh =
                move |value: &Target<u32>| if u32::clone(value) < 2_000 { 1 } else { weight };
            let cache = if weight == 1 { cache } else { cache.with_weigher(weigh) };
            cache.set_capacity(2_000);
            fill(&cache, 100);
            setting.clock.advance(LIMIT / 2);
            (100..2_000).chain(0..100).for_each(|key| drop(load(&cache, key)));
            setting.clock.advance(LIMIT / 2);

            let end = 2_000 + 100 / weight as u32;
            (2_000..end).for_each(|key| store(&cache, key));
            assert_eq!((cache.stats().evictions, cache.weight()), (0, 2_000));
            assert_eq!(sorted(cache.keys()), Vec::from_iter(100..end));
        }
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
    on_a_test_clock(|setting| {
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
fn deadline_that_is_shortened_applies_to_the_entries_that_are_there() {
    with_either_expiry(|setting, expiry| {
        let cache = expiry(setting.cache(), LIMIT);
        load(&cache, CROWD);
        setting.clock.advance(LIMIT / 2);
        let values = fill(&cache, CROWD);
        setting.clock.advance(LIMIT / 2);
        // This frees the first value, and finds that the others are not due.
        cache.get(&(CROWD + 1));
        let cache = expiry(cache, LIMIT / 4);
        cache.expire();
        assert_eq!(alive(&values), 0);
    });
}

#[test]
fn listener_may_load_a_key_of_the_batch_that_finds_an_expired_entry() {
    on_a_test_clock(|setting| {
        let cache = Strong::new_cyclic(|cache: &Weak<Cache>| {
            let cache = cache.clone();
            setting
                .living()
                .with_listener(move |_, _| _ = cache.upgrade().map(|it| load(&it, CROWD)))
        });
        let old = fill(&cache, 20);
        setting.clock.advance(LIMIT);
        let rows = |keys: Vec<u32>| Ok::<_, ()>(keys.into_iter().map(|key| (key, object(key + 1))));
        let panics = unraisable_during(|| {
            let answers = cache.try_get_or_insert_many([CROWD, 19, 18], rows).unwrap();
            assert_eq!(numbers(answers.into_iter().flatten()), [CROWD, 20, 19]);
        });
        assert_eq!((panics, alive(&old[18..])), (vec![], 0));
    });
}
