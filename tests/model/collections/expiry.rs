//! A value growing old in a cache, against those who ask for it.

use std::sync::Arc;

use weakref_collections::RemovalCause;

use super::{check_cache, is_held};
use crate::support::Log;
use crate::{Clock, Key, PERIOD, object, race};

#[test]
fn an_idle_value_that_is_asked_for_never_has_two_live_copies() {
    check_cache(|cache| {
        let clock = Clock::default();
        let cache = cache.with_time_to_idle(PERIOD).with_clock(clock.reader());
        let old = Arc::downgrade(&cache.get_or_insert_with(Key(0), || object(0)));
        let load = || {
            cache.get_or_insert_with(Key(0), || {
                assert_eq!(old.strong_count(), 0, "the first copy is alive");
                object(1)
            })
        };
        let expire_and_load = || {
            clock.advance();
            cache.expire();
            load()
        };
        let (left, right) = race(load, expire_and_load);
        assert!(Arc::ptr_eq(&left, &right));
    });
}

#[test]
fn a_hit_renews_an_idle_value_for_one_period_and_no_more() {
    check_cache(|cache| {
        let clock = Clock::default();
        let cache = cache.with_time_to_idle(PERIOD).with_clock(clock.reader());
        let value = cache.get_or_insert_with(Key(0), || object(0));
        clock.advance();
        assert!(race(|| cache.get(&Key(0)).is_some(), || cache.expire()).0);
        assert_eq!((cache.weight(), is_held(&value)), (1, true));
        clock.advance();
        cache.expire();
        assert_eq!((cache.weight(), is_held(&value)), (0, false));
    });
}

#[test]
fn a_hit_that_read_the_clock_earlier_does_not_undo_a_later_one() {
    check_cache(|cache| {
        let clock = Clock::default();
        let cache = cache.with_time_to_idle(2 * PERIOD).with_clock(clock.reader());
        let value = cache.get_or_insert_with(Key(0), || object(0));
        let hit = || drop(cache.get(&Key(0)));
        let later_hit = || {
            clock.advance();
            hit();
        };
        race(hit, later_hit);
        clock.advance();
        cache.expire();
        assert!(is_held(&value));
    });
}

#[test]
fn a_value_that_is_read_as_it_is_released_is_still_the_only_copy() {
    check_cache(|cache| {
        let value = cache.get_or_insert_with(Key(0), || object(0));
        let (found, was_held) = race(|| cache.get(&Key(0)), || cache.release(&Key(0)));
        assert!(was_held && Arc::ptr_eq(&found.unwrap(), &value));
        assert_eq!(cache.weight(), u64::from(is_held(&value)));
    });
}

#[test]
fn a_value_past_its_time_to_live_goes_once_and_spares_its_successor() {
    check_cache(|cache| {
        let (clock, log) = (Clock::default(), Log::new());
        let heard = log.clone();
        let cache = cache.with_time_to_live(PERIOD).with_clock(clock.reader());
        let cache = cache.with_listener(move |_, cause| heard.push(cause));
        let old = cache.get_or_insert_with(Key(0), || object(0));
        clock.advance();
        let (new, ()) = race(|| cache.get_or_insert_with(Key(0), || object(1)), || cache.expire());
        assert_eq!((new.number, is_held(&new), is_held(&old)), (1, true, false));
        assert_eq!((cache.len(), log.take()), (1, vec![RemovalCause::Expired]));
    });
}

#[test]
fn a_value_that_is_read_as_its_time_to_live_ends_is_not_held() {
    check_cache(|cache| {
        let clock = Clock::default();
        let cache = cache.with_time_to_live(PERIOD).with_clock(clock.reader());
        let old = cache.get_or_insert_with(Key(0), || object(0));
        cache.release_all();
        let expire = || {
            clock.advance();
            cache.get(&Key(0)).is_none()
        };
        assert!(race(expire, || drop(cache.get(&Key(0)))).0);
        assert_eq!((is_held(&old), cache.weight(), cache.stats().expirations), (false, 0, 1));
    });
}

#[test]
fn the_old_values_expiry_does_not_disown_a_reload() {
    check_cache(|cache| {
        let clock = Clock::default();
        let cache = cache.with_time_to_live(PERIOD).with_clock(clock.reader());
        cache.insert(Key(0), &object(0));
        let loader = || {
            clock.advance();
            Ok::<_, ()>(object(1))
        };
        race(|| drop(cache.try_reload(Key(0), loader)), || cache.expire());
        assert_eq!(cache.get(&Key(0)).map(|found| found.number), Some(1));
    });
}
