//! A cache's time: nanoseconds since it first looked, which never go back.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crate::flavour::Flavour;

/// No age reaches a limit of this many nanoseconds, which is 584 years.
pub(super) const NEVER: u64 = u64::MAX;

pub(super) fn nanoseconds(duration: Duration) -> u64 {
    duration.as_secs().saturating_mul(1_000_000_000).saturating_add(duration.subsec_nanos().into())
}

enum Source<F: Flavour> {
    System(OnceLock<Instant>),
    Given { read: F::Function<(), Duration>, first: OnceLock<Duration>, latest: AtomicU64 },
}

pub(super) struct Clock<F: Flavour> {
    source: Source<F>,
    /// The time at which this source took over from another.
    offset: u64,
}

impl<F: Flavour> Clock<F> {
    pub(super) fn new() -> Self {
        Self { source: Source::System(OnceLock::new()), offset: 0 }
    }

    pub(super) fn replace(&mut self, read: F::Function<(), Duration>) {
        self.offset = match &self.source {
            Source::System(first) => first.get().map_or(0, |_| self.now()),
            Source::Given { latest, .. } => self.offset.saturating_add(latest.load(Relaxed)),
        };
        self.source = Source::Given { read, first: OnceLock::new(), latest: AtomicU64::new(0) };
    }

    #[inline]
    pub(super) fn now(&self) -> u64 {
        let elapsed = match &self.source {
            Source::System(first) => nanoseconds(first.get_or_init(Instant::now).elapsed()),
            Source::Given { read, first, latest } => {
                let reading = read(());
                let elapsed = nanoseconds(reading.saturating_sub(*first.get_or_init(|| reading)));
                // A coarse clock then leaves the memory that threads share alone.
                match latest.load(Relaxed) {
                    seen if seen >= elapsed => seen,
                    _ => latest.fetch_max(elapsed, Relaxed).max(elapsed),
                }
            }
        };
        self.offset.saturating_add(elapsed).min(NEVER - 1)
    }
}
