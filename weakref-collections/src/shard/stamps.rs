//! When each entry was stored, in a cache whose entries expire.
//!
//! The times stand beside the buckets and not in the entries, so other caches pay nothing for them.

use super::{Bucket, Shard};
use crate::entry::{Half, Token};
use crate::flavour::Flavour;

#[derive(Default)]
pub(super) struct Stamps {
    by_bucket: Vec<u64>,
    /// Where the scan in progress goes on from.
    cursor: usize,
    /// The time of the last scan. No later stamp is older, so what a scan has found stays true.
    floor: u64,
}

impl Stamps {
    pub(super) fn without_entries(&self) -> Self {
        Self { floor: self.floor, ..Self::default() }
    }
}

/// What one step of a scan has seen.
pub(crate) struct Scan {
    pub(crate) stamped: Vec<(Token, u64)>,
    pub(crate) is_finished: bool,
}

impl<F: Flavour, K: Half<F>, V: Half<F>> Shard<F, K, V> {
    /// Entries that have no stamp count as stored at time zero. A scan starts again.
    pub(crate) fn start_stamping(&mut self) {
        let stamped = self.stamps_by_token();
        self.extras.start_stamping();
        self.restore_stamps(stamped);
    }

    pub(crate) fn stamp(&self, bucket: Bucket) -> u64 {
        self.extras.stamps().map_or(0, |stamps| stamps.by_bucket[bucket.0])
    }

    pub(super) fn set_stamp(&mut self, bucket: Bucket, now: u64) {
        if let Some(stamps) = self.extras.stamps_mut() {
            stamps.by_bucket[bucket.0] = now.max(stamps.floor);
        }
    }

    /// Empty unless the shard has stamps.
    pub(crate) fn stamps_by_token(&self) -> Vec<(Token, u64)> {
        let stamped = |bucket| (self.at(bucket).token, self.stamp(bucket));
        self.extras.stamps().map(|_| self.buckets().map(stamped).collect()).unwrap_or_default()
    }

    /// After the entries have moved. A scan then starts again.
    pub(super) fn restore_stamps(&mut self, stamped: Vec<(Token, u64)>) {
        let Some(stamps) = self.extras.stamps() else { return };
        let mut stamps =
            Stamps { by_bucket: vec![0; self.entries.num_buckets()], ..stamps.without_entries() };
        for (token, stamp) in stamped {
            self.find_by_token(token).inspect(|bucket| stamps.by_bucket[bucket.0] = stamp);
        }
        self.extras.stamps_mut().into_iter().zip([stamps]).for_each(|(old, new)| *old = new);
    }

    /// Looks at the next few buckets.
    pub(crate) fn scan(&mut self, now: u64, buckets: usize) -> Scan {
        let Some(stamps) = self.extras.stamps_mut() else {
            return Scan { stamped: Vec::new(), is_finished: true };
        };
        let (start, end) = (stamps.cursor, stamps.by_bucket.len().min(stamps.cursor + buckets));
        let is_finished = end == stamps.by_bucket.len();
        (stamps.cursor, stamps.floor) = (if is_finished { 0 } else { end }, stamps.floor.max(now));
        let buckets = (start..end).filter_map(|index| self.bucket_at(index));
        let stamped = buckets.map(|bucket| (self.at(bucket).token, self.stamp(bucket))).collect();
        Scan { stamped, is_finished }
    }
}
