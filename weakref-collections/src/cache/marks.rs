//! All that a hit writes: a count of up to three recent uses, for each place of the policy.
//!
//! It needs no lock. A lost update, or a use counted for the next entry at that place, does no harm.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

const FIRST_SEGMENT_BITS: u32 = 6;
const SEGMENTS: usize = (u32::BITS - FIRST_SEGMENT_BITS) as usize;
pub(super) const MOST_USES: u8 = 3;

/// The segments double in size, so that growing moves nothing that a reader may be looking at. For the same
/// reason they are never freed, which keeps a byte for each entry that was ever held at once.
#[derive(Default)]
pub(super) struct Marks([OnceLock<Box<[AtomicU8]>>; SEGMENTS]);

/// The segment, its length, and the index within it. There are at most 2^31 places.
#[inline(always)]
fn locate(place: u32) -> (usize, u32, usize) {
    let position = place.wrapping_add(1 << FIRST_SEGMENT_BITS);
    let bits = (position | 1 << FIRST_SEGMENT_BITS).ilog2();
    ((bits - FIRST_SEGMENT_BITS) as usize, 1 << bits, (position ^ 1 << bits) as usize)
}

impl Marks {
    #[inline(always)]
    fn mark(&self, place: u32) -> Option<&AtomicU8> {
        let (segment, _, index) = locate(place);
        self.0.get(segment)?.get()?.get(index)
    }

    pub(super) fn make_room_for(&self, place: u32) {
        let (segment, len, _) = locate(place);
        self.0[segment].get_or_init(|| (0..len).map(|_| AtomicU8::new(0)).collect());
    }

    #[inline(always)]
    pub(super) fn count_use(&self, place: u32) {
        let Some(mark) = self.mark(place) else { return };
        let uses = mark.load(Relaxed);
        if uses < MOST_USES {
            mark.store(uses + 1, Relaxed);
        }
    }

    #[inline(always)]
    pub(super) fn uses(&self, place: u32) -> u8 {
        self.mark(place).map_or(0, |mark| mark.load(Relaxed))
    }

    /// It writes only what differs, since a write takes the neighbouring marks away from other threads.
    #[inline(always)]
    pub(super) fn set(&self, place: u32, uses: u8) {
        if let Some(mark) = self.mark(place).filter(|mark| mark.load(Relaxed) != uses) {
            mark.store(uses, Relaxed);
        }
    }
}
