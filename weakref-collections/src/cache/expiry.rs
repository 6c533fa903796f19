//! Time to idle and time to live.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::clock::{Clock, NEVER};
use super::retained::Times;
use crate::flavour::Flavour;
use crate::removal::Age;

pub(super) struct Expiry<F: Flavour> {
    pub(super) clock: Clock<F>,
    pub(super) time_to_idle: u64,
    pub(super) time_to_live: u64,
    /// No entry falls due before this. It only saves a look at the deadlines, since a call checks its own
    /// entry whatever this says.
    pub(super) next_due: AtomicU64,
}

impl<F: Flavour> Expiry<F> {
    pub(super) fn new() -> Self {
        let (clock, next_due) = (Clock::new(), AtomicU64::new(NEVER));
        Self { clock, time_to_idle: NEVER, time_to_live: NEVER, next_due }
    }

    pub(super) fn has_limit(&self) -> bool {
        self.time_to_idle != NEVER || self.time_to_live != NEVER
    }

    #[inline(never)]
    pub(super) fn now(&self) -> u64 {
        if self.has_limit() { self.clock.now() } else { 0 }
    }

    pub(super) fn end_of_life(&self, times: &Times) -> u64 {
        times.stored.saturating_add(self.time_to_live)
    }

    pub(super) fn deadline(&self, times: &Times) -> u64 {
        self.end_of_life(times).min(times.used.load(Relaxed).saturating_add(self.time_to_idle))
    }

    pub(super) fn age(&self, times: &Times, now: u64) -> Age {
        match now {
            now if now < self.deadline(times) => Age::Fresh,
            now if now < self.end_of_life(times) => Age::Idle,
            _ => Age::Expired,
        }
    }

    /// Of two threads that race, the earlier time may stay, which is a moment too soon.
    pub(super) fn note_use(&self, times: &Times, now: u64) {
        if self.time_to_idle != NEVER && times.used.load(Relaxed) < now {
            times.used.store(now, Relaxed);
        }
    }
}
