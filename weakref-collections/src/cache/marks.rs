//! What a hit reads and writes without the policy's lock: a mark and a time for each held value.

use std::sync::OnceLock;

use weakref_core::seam::sync::atomic::Ordering::Relaxed;
use weakref_core::seam::sync::atomic::{AtomicU32, AtomicU64};

const FIRST_SEGMENT_BITS: u32 = 5;
const SEGMENTS: usize = (u32::BITS - FIRST_SEGMENT_BITS) as usize;
const USES: u32 = 0b11;

/// Names one spell of holding one value: a serial number that is never zero, and its place, which
/// changes only when the policy shrinks.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Stay {
    pub(super) place: u32,
    pub(super) serial: u32,
}

#[inline]
pub(super) fn serial_after(previous: u32) -> u32 {
    previous.wrapping_add(USES + 1).max(USES + 1)
}

/// The stay that an entry's key last counted towards. It is kept beside the entry's weak value.
pub struct Ticket(AtomicU64);

impl Ticket {
    #[inline]
    pub(super) fn get(&self) -> Stay {
        let bits = self.0.load(Relaxed);
        Stay { place: (bits >> 32) as u32, serial: bits as u32 }
    }

    #[inline]
    pub(super) fn set(&self, stay: Stay) {
        self.0.store(u64::from(stay.place) << 32 | u64::from(stay.serial), Relaxed);
    }
}

impl Default for Ticket {
    /// No stay has this serial number, and neither has a vacant place's mark.
    #[inline]
    fn default() -> Self {
        Self(AtomicU64::new(1))
    }
}

impl Clone for Ticket {
    fn clone(&self) -> Self {
        Self(AtomicU64::new(self.0.load(Relaxed)))
    }
}

/// A `T` for each place. The segments double in size, so that growing moves nothing that a reader may
/// be looking at.
#[derive(Default)]
pub(super) struct ByPlace<T>([OnceLock<Box<[T]>>; SEGMENTS]);

/// The segment, its length, and the index within it. There are at most 2^31 places.
#[inline]
fn locate(place: u32) -> (usize, u32, usize) {
    let position = place.wrapping_add(1 << FIRST_SEGMENT_BITS);
    let bits = (position | 1 << FIRST_SEGMENT_BITS).ilog2();
    ((bits - FIRST_SEGMENT_BITS) as usize, 1 << bits, (position ^ 1 << bits) as usize)
}

impl<T: Default> ByPlace<T> {
    #[inline]
    pub(super) fn get(&self, place: u32) -> Option<&T> {
        let (segment, _, index) = locate(place);
        self.0.get(segment)?.get()?.get(index)
    }

    #[inline]
    pub(super) fn make(&self, place: u32) -> &T {
        let (segment, len, index) = locate(place);
        &self.0[segment].get_or_init(|| (0..len).map(|_| T::default()).collect())[index]
    }
}

/// For each place, the serial number of its stay above a count of up to three recent uses.
#[derive(Default)]
pub(super) struct Marks(ByPlace<AtomicU32>);

impl Marks {
    #[inline]
    pub(super) fn begin(&self, stay: Stay, uses: u32) {
        self.0.make(stay.place).store(stay.serial | uses, Relaxed);
    }

    /// Gives the count of uses.
    #[inline]
    pub(super) fn end(&self, place: u32) -> u32 {
        let Some(mark) = self.0.get(place) else { return 0 };
        let seen = mark.load(Relaxed);
        mark.store(0, Relaxed);
        seen & USES
    }

    pub(super) fn lasts(&self, stay: Stay) -> bool {
        self.0.get(stay.place).is_some_and(|mark| mark.load(Relaxed) & !USES == stay.serial)
    }

    /// Counts a use, and tells whether the stay still lasts.
    #[inline]
    pub(super) fn count_use(&self, stay: Stay) -> bool {
        let Some(mark) = self.0.get(stay.place) else { return false };
        let seen = mark.load(Relaxed);
        let lasts = seen & !USES == stay.serial;
        if lasts && seen & USES != USES {
            // An exchange, so that it cannot bring back a stay that has just ended.
            let _ = mark.compare_exchange(seen, seen + 1, Relaxed, Relaxed);
        }
        lasts
    }

    /// Takes one use off the count, or all of them, and tells whether there was any.
    #[inline]
    pub(super) fn spend(&self, place: u32, all: bool) -> bool {
        let Some(mark) = self.0.get(place) else { return false };
        let seen = mark.load(Relaxed);
        if seen & USES != 0 {
            mark.store(if all { seen & !USES } else { seen - 1 }, Relaxed);
        }
        seen & USES != 0
    }
}

/// What the policy keeps in step with its stays. Each is there only if the cache's settings need it.
#[derive(Default)]
pub(super) struct Usage {
    /// For the scan-resistant policy.
    pub(super) marks: Option<Box<Marks>>,
    /// When each value was last used, for a time to idle.
    pub(super) times: Option<Box<ByPlace<AtomicU64>>>,
}

impl Usage {
    #[inline(always)]
    pub(super) fn begin(&self, stay: Stay, uses: u32, now: u64) {
        self.times.as_ref().inspect(|times| times.make(stay.place).store(now, Relaxed));
        self.marks.as_ref().inspect(|marks| marks.begin(stay, uses));
    }

    pub(super) fn last_used(&self, place: u32) -> u64 {
        self.times.as_ref().and_then(|times| times.get(place)).map_or(0, |time| time.load(Relaxed))
    }

    #[inline]
    pub(super) fn note_time(&self, place: u32, now: u64) {
        #[inline(never)]
        fn note(times: &ByPlace<AtomicU64>, place: u32, now: u64) {
            times.get(place).inspect(|time| _ = time.fetch_max(now, Relaxed));
        }

        self.times.as_ref().inspect(|times| note(times, place, now));
    }
}
