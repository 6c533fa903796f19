//! Where threads sleep when they have waited a while for a lock. Made on first use.

use std::sync::PoisonError;
use std::time::Duration;

use crate::platform::sync::{Condvar, Mutex, MutexGuard, lock, thread};

/// An unlock looks for sleepers and then stores, with no fence, which halves the lock's cost. A
/// thread that lies down between those two instructions is missed, and so sets an alarm. Unit tests
/// put the alarm off, to show that waking does not depend on it.
const FIRST_ALARM: Duration = Duration::from_millis(if cfg!(test) { 3_600_000 } else { 2 });
const ALARM_DOUBLINGS: u32 = 6;

#[derive(Default)]
pub(super) struct Sleepers {
    line: Mutex<()>,
    asleep: Mutex<()>,
    woken: Condvar,
}

impl Sleepers {
    /// Waits until the threads that came earlier have had the lock.
    pub(super) fn wait_in_line(&self) -> MutexGuard<'_, ()> {
        lock(&self.line)
    }

    pub(super) fn sleep_until(&self, mut is_ready: impl FnMut() -> bool) {
        if cfg!(weakref_shuttle) {
            // The model checker has no clock, so the alarm rings whenever it chooses.
            while !is_ready() {
                thread::yield_now();
            }
            return;
        }
        let (mut asleep, mut doublings) = (lock(&self.asleep), 0);
        while !is_ready() {
            let slept = self.woken.wait_timeout(asleep, FIRST_ALARM * (1 << doublings));
            asleep = slept.unwrap_or_else(PoisonError::into_inner).0;
            doublings = ALARM_DOUBLINGS.min(doublings + 1);
        }
    }

    pub(super) fn wake(&self) {
        drop(lock(&self.asleep));
        self.woken.notify_all();
    }
}
