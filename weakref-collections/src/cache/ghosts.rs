//! What the policy remembers of the keys that it has lately evicted. One may overwrite another.

use std::mem;
use std::ops::Range;

use super::queues::Queue;

const GHOSTS_PER_ENTRY: usize = 2;
const FEWEST_GHOSTS: usize = 512;

#[derive(Clone, Copy, Default)]
pub(super) struct Ghost {
    /// Fifteen bits of the hash, never all zero, above the number of the queue that the entry left.
    tag: u16,
    /// The entry's [`placed`](super::queues::Node::placed).
    pub(super) placed: u16,
    /// How much its queue had evicted by then.
    pub(super) evicted: u16,
}

impl Ghost {
    pub(super) fn queue(self) -> Queue {
        if self.tag & 1 == Queue::Main as u16 { Queue::Main } else { Queue::Trial }
    }
}

/// It is empty until something is evicted.
#[derive(Default)]
pub(super) struct Ghosts {
    slots: Vec<Ghost>,
    /// The numbers of entries for which there are about enough slots.
    suits: Range<usize>,
    collisions: u8,
}

#[inline(always)]
fn tag_of(hash: u32) -> u16 {
    ((hash as u16) << 1).max(2)
}

impl Ghosts {
    #[inline(always)]
    pub(super) fn is_unused(&self) -> bool {
        self.slots.is_empty()
    }

    #[inline(always)]
    fn slot(&mut self, hash: u32) -> Option<&mut Ghost> {
        let index = (u64::from(hash) * self.slots.len() as u64) >> u32::BITS;
        self.slots.get_mut(index as usize)
    }

    #[inline(always)]
    pub(super) fn take(&mut self, hash: u32) -> Option<Ghost> {
        self.slot(hash).filter(|ghost| ghost.tag & !1 == tag_of(hash)).map(mem::take)
    }

    /// Starts afresh if the number of entries has doubled, or fallen to a quarter.
    #[inline(always)]
    pub(super) fn fit(&mut self, entries: usize) {
        if !self.suits.contains(&entries) {
            let wanted = (entries * GHOSTS_PER_ENTRY).max(FEWEST_GHOSTS);
            let fewest = if wanted / 4 > FEWEST_GHOSTS { entries / 4 } else { 0 };
            (self.slots, self.suits) = (vec![Ghost::default(); wanted], fewest..wanted + 1);
        }
    }

    /// One time in three an older ghost keeps its slot, so that a few last through a long loop.
    #[inline(always)]
    pub(super) fn add(&mut self, hash: u32, queue: Queue, placed: u16, evicted: u16) {
        let may_overwrite = self.collisions < 2;
        let Some(slot) = self.slot(hash) else { return };
        let is_taken = slot.tag != 0;
        if may_overwrite || !is_taken {
            *slot = Ghost { tag: tag_of(hash) | queue as u16, placed, evicted };
        }
        if is_taken {
            self.collisions = if may_overwrite { self.collisions + 1 } else { 0 };
        }
    }
}
