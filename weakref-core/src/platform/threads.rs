//! Keeping threads out of each other's way.

use std::cell::Cell;
use std::sync::PoisonError;
use std::time::{Duration, Instant};

use super::hints::out_of_line;
use super::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use super::sync::{Condvar, Mutex, MutexGuard, global, lock, thread, thread_local};

/// Keeps a value off the cache lines of its neighbours, which processors fetch in pairs.
#[derive(Debug, Default)]
#[repr(align(128))]
pub struct Padded<T>(pub T);

global! { static THREADS_NUMBERED: AtomicUsize = AtomicUsize::new(0); }

thread_local! {
    static THREAD_NUMBER: Cell<usize> = const { Cell::new(0) };
}

/// A number from 1 up that spreads threads over striped data.
#[inline]
pub fn thread_number() -> usize {
    if THREAD_NUMBER.with(Cell::get) == 0 {
        let next = || THREADS_NUMBERED.fetch_add(1, Relaxed).wrapping_add(1).max(1);
        out_of_line(|| THREAD_NUMBER.with(|own| own.set(next())));
    }
    THREAD_NUMBER.with(Cell::get)
}

/// Waits for at most `timeout` while `must_wait` holds, and reads the clock only if it has to wait.
///
/// Bare WebAssembly has no clock, so there it never waits.
pub(crate) fn wait_at_most<'a, T>(
    timeout: Duration,
    changed: &Condvar,
    state: &'a Mutex<T>,
    mut must_wait: impl FnMut(&mut T) -> bool,
) -> MutexGuard<'a, T> {
    let mut guard = lock(state);
    if cfg!(all(target_family = "wasm", target_os = "unknown")) || !must_wait(&mut guard) {
        return guard;
    }
    if cfg!(target_family = "wasm") {
        drop(guard);
        return poll_at_most(timeout, state, must_wait);
    }
    changed.wait_timeout_while(guard, timeout, must_wait).unwrap_or_else(PoisonError::into_inner).0
}

/// For WebAssembly, where a `Condvar` may panic if it is asked to wait, and no stable `cfg` tells
/// whether the target has threads.
fn poll_at_most<T>(
    timeout: Duration,
    state: &Mutex<T>,
    mut must_wait: impl FnMut(&mut T) -> bool,
) -> MutexGuard<'_, T> {
    let start = Instant::now();
    loop {
        let (mut guard, left) = (lock(state), timeout.saturating_sub(start.elapsed()));
        if left.is_zero() || !must_wait(&mut guard) {
            return guard;
        }
        drop(guard);
        thread::sleep(left.min(Duration::from_millis(1)));
    }
}

/// Waits by spinning, then yielding, then sleeping for up to a millisecond at a time.
#[derive(Default)]
pub(crate) struct Backoff {
    step: u32,
}

impl Backoff {
    const FIRST_YIELD: u32 = if cfg!(weakref_shuttle) { 0 } else { 48 };
    const FIRST_SLEEP: u32 = Self::FIRST_YIELD + if cfg!(weakref_shuttle) { 2 } else { 32 };

    /// True after about five milliseconds of sleep.
    pub(crate) fn has_waited_a_moment(&self) -> bool {
        self.step >= Self::FIRST_SLEEP + if cfg!(weakref_shuttle) { 0 } else { 10 }
    }

    pub(crate) fn wait(&mut self) {
        if (0..Self::FIRST_YIELD).contains(&self.step) {
            (0..=self.step / 8).for_each(|_| std::hint::spin_loop());
        } else if self.step >= Self::FIRST_SLEEP && !cfg!(weakref_shuttle) {
            let doublings = (self.step - Self::FIRST_SLEEP).min(6);
            thread::sleep(Duration::from_micros(16 << doublings));
        } else {
            thread::yield_now();
        }
        self.step = self.step.saturating_add(1);
    }
}

#[cfg(all(test, not(weakref_shuttle)))]
mod tests {
    use super::{Duration, Mutex, poll_at_most};

    #[test]
    fn polling_ends_at_the_change_or_at_the_time_out() {
        let until_third_look = |looks: &mut u32| {
            *looks += 1;
            *looks < 3
        };
        assert_eq!(*poll_at_most(Duration::MAX, &Mutex::new(0), until_third_look), 3);
        assert_eq!(*poll_at_most(Duration::from_millis(2), &Mutex::new(7), |_| true), 7);
    }
}
