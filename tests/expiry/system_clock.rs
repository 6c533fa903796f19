//! The default clock, on a machine that sleeps and whose date is changed.
//!
//! This binary replaces the C library's `clock_gettime`, so that a thread can move each of the system's clocks.

use std::cell::Cell;
use std::time::Duration;

use libc::{CLOCK_BOOTTIME, CLOCK_REALTIME, c_int, clockid_t, time_t, timespec};

use crate::support::flavours::arc::{Object, collections::Cache, object};

const HOUR: time_t = 60 * 60;

thread_local! {
    static SECONDS_ASLEEP: Cell<time_t> = const { Cell::new(0) };
    static CHANGE_OF_DATE: Cell<time_t> = const { Cell::new(0) };
}

#[unsafe(no_mangle)]
unsafe extern "C" fn clock_gettime(clock: clockid_t, time: *mut timespec) -> c_int {
    // SAFETY: the caller gives a pointer that is valid for a write, as the C function asks.
    let status = unsafe { libc::syscall(libc::SYS_clock_gettime, clock, time) };
    let offset = match clock {
        CLOCK_BOOTTIME => SECONDS_ASLEEP.get(),
        CLOCK_REALTIME => SECONDS_ASLEEP.get() + CHANGE_OF_DATE.get(),
        _ => 0,
    };
    if status == 0 {
        // SAFETY: the system has just written it.
        unsafe { (*time).tv_sec += offset };
    }
    status as c_int
}

fn cache_with_a_value_for_an_hour() -> Cache<u32, Object> {
    let cache = Cache::new(1).with_time_to_live(Duration::from_secs(HOUR as u64));
    cache.insert(0, &object(0));
    cache
}

#[test]
fn value_expires_while_the_machine_sleeps() {
    let cache = cache_with_a_value_for_an_hour();
    SECONDS_ASLEEP.set(HOUR / 2);
    assert!(cache.contains_key(&0));
    SECONDS_ASLEEP.set(8 * HOUR);
    assert!(!cache.contains_key(&0));
}

#[test]
fn change_of_date_neither_shortens_nor_lengthens_a_life() {
    let cache = cache_with_a_value_for_an_hour();
    CHANGE_OF_DATE.set(8 * HOUR);
    assert!(cache.contains_key(&0));
    CHANGE_OF_DATE.set(-8 * HOUR);
    SECONDS_ASLEEP.set(2 * HOUR);
    assert!(!cache.contains_key(&0));
}
