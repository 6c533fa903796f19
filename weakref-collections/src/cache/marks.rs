//! What a hit reads and writes without the policy's lock: a mark for each held value.

use std::sync::OnceLock;

use weakref_core::seam::sync::atomic::Ordering::Relaxed;
use weakref_core::seam::sync::atomic::{AtomicU32, AtomicU64};

const FIRST_SEGMENT_BITS: u32 = 5;
const SEGMENTS: usize = (u32::BITS - FIRST_SEGMENT_BITS) as usize;
const USES: u32 = 0b11;

/// Names one spell of holding one value: its place, and a serial number that is never zero.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Stay {
    pub(super) place: u32,
    serial: u32,
}

impl Stay {
    pub(super) const NONE: Self = Self { place: 0, serial: 0 };

    pub(super) fn after(previous: Self, place: u32) -> Self {
        Self { place, serial: previous.serial.wrapping_add(USES + 1).max(USES + 1) }
    }
}

/// The stay that an entry's key last counted towards. It is kept beside the entry's weak value.
#[derive(Default)]
pub(super) struct Ticket(AtomicU64);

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

impl Clone for Ticket {
    fn clone(&self) -> Self {
        Self(AtomicU64::new(self.0.load(Relaxed)))
    }
}

/// For each place, the serial number of its stay above a count of up to three recent uses. The
/// segments double in size, so that growing moves nothing that a reader may be looking at.
#[derive(Default)]
pub(super) struct Marks([OnceLock<Box<[AtomicU32]>>; SEGMENTS]);

/// The segment, its length, and the index within it.
#[inline]
fn locate(place: u32) -> (usize, usize, usize) {
    let position = u64::from(place) + (1 << FIRST_SEGMENT_BITS);
    let bits = position.ilog2();
    ((bits - FIRST_SEGMENT_BITS) as usize, 1 << bits, (position - (1 << bits)) as usize)
}

impl Marks {
    #[inline]
    fn get(&self, place: u32) -> Option<&AtomicU32> {
        let (segment, _, index) = locate(place);
        self.0.get(segment)?.get()?.get(index)
    }

    #[inline]
    pub(super) fn begin(&self, stay: Stay) {
        let (segment, len, index) = locate(stay.place);
        let segment = self.0[segment].get_or_init(|| (0..len).map(|_| AtomicU32::new(0)).collect());
        segment[index].store(stay.serial, Relaxed);
    }

    #[inline]
    pub(super) fn end(&self, place: u32) {
        self.get(place).inspect(|mark| mark.store(0, Relaxed));
    }

    /// Counts a use, and tells whether the stay still lasts.
    #[inline]
    pub(super) fn count_use(&self, stay: Stay) -> bool {
        let Some(mark) = self.get(stay.place).filter(|_| stay.serial != 0) else { return false };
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
        let Some(mark) = self.get(place) else { return false };
        let seen = mark.load(Relaxed);
        if seen & USES != 0 {
            mark.store(if all { seen & !USES } else { seen - 1 }, Relaxed);
        }
        seen & USES != 0
    }
}
