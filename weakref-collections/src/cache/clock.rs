//! A cache's time: nanoseconds since it first looked, which are never zero and never go back.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use weakref_core::seam::uptime;

use crate::flavour::Flavour;

/// No age reaches a limit of this many nanoseconds, which is 584 years.
pub(super) const NEVER: u64 = u64::MAX;

#[inline]
pub(super) fn nanoseconds(duration: Duration) -> u64 {
    duration.as_secs().saturating_mul(1_000_000_000).saturating_add(duration.subsec_nanos().into())
}

pub(super) struct Clock<F: Flavour> {
    /// `None` for the system's.
    read: Option<F::Function<(), Duration>>,
    first: OnceLock<Duration>,
    /// The greatest time that `read` has given.
    latest: AtomicU64,
    /// The time at which this source took over from another.
    offset: u64,
}

impl<F: Flavour> Clock<F> {
    pub(super) fn new() -> Self {
        Self { read: None, first: OnceLock::new(), latest: AtomicU64::new(0), offset: 1 }
    }

    pub(super) fn replace(&mut self, read: F::Function<(), Duration>) {
        let offset = match (&self.read, self.first.get()) {
            (None, Some(_)) => self.now(),
            _ => self.offset.saturating_add(*self.latest.get_mut()),
        };
        *self = Self { read: Some(read), offset, ..Self::new() };
    }

    #[inline]
    pub(super) fn now(&self) -> u64 {
        let reading = self.read.as_ref().map_or_else(uptime, |read| read(()));
        let mut elapsed = nanoseconds(reading.saturating_sub(*self.first.get_or_init(|| reading)));
        if self.read.is_some() {
            // A coarse clock then leaves the memory that threads share alone.
            elapsed = match self.latest.load(Relaxed) {
                seen if seen >= elapsed => seen,
                _ => self.latest.fetch_max(elapsed, Relaxed).max(elapsed),
            };
        }
        self.offset.saturating_add(elapsed).min(NEVER - 1)
    }
}
