//! A clock that goes on while the machine sleeps, and that nobody can set back.

use std::time::Duration;

/// The time since some fixed moment.
#[cfg(unix)]
#[inline]
pub fn uptime() -> Duration {
    // On these systems the monotonic clock stops during sleep. On Apple's it is `Instant`'s clock that does.
    #[cfg(any(target_os = "linux", target_os = "android", target_os = "openbsd"))]
    const CLOCK: libc::clockid_t = libc::CLOCK_BOOTTIME;
    #[cfg(not(any(target_os = "linux", target_os = "android", target_os = "openbsd")))]
    const CLOCK: libc::clockid_t = libc::CLOCK_MONOTONIC;

    let mut time = std::mem::MaybeUninit::<libc::timespec>::zeroed();
    // SAFETY: the pointer is valid for the write, and a `timespec` is only integers, so zeros are valid too.
    let (status, time) =
        unsafe { (libc::clock_gettime(CLOCK, time.as_mut_ptr()), time.assume_init()) };
    assert!(status == 0, "weakref: the system's clock cannot be read");
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

/// The time since some fixed moment. On Windows `Instant` counts sleep.
#[cfg(not(unix))]
pub fn uptime() -> Duration {
    use std::{sync::LazyLock, time::Instant};

    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed()
}

/// `/proc/uptime` counts sleep. Under `unshare --time --boottime` it differs from the monotonic clock.
#[cfg(target_os = "linux")]
#[test]
fn it_is_the_clock_that_counts_sleep() {
    let (before, text, after) =
        (uptime(), std::fs::read_to_string("/proc/uptime").unwrap(), uptime());
    let seconds: f64 = text.split(' ').next().unwrap().parse().unwrap();
    assert!((before.as_secs_f64() - 1.0..after.as_secs_f64() + 1.0).contains(&seconds));
}
