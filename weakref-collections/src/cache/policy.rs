//! Which entries a cache holds. It knows them only by their hashes and weights.
//!
//! It descends from S3-FIFO (Yang and others, 2023). A new entry goes on trial, and joins the main queue if it
//! is used there. The main queue spares an entry once for each recent use. An evicted key that comes back
//! skips the trial, but only if the main queue has something that has been idle for longer, so that a loop
//! or a scan cannot push out what is in use. The trial's share of the capacity moves towards the queue whose
//! evictions turn out to be near misses.

use super::ghosts::{Ghost, Ghosts};
use super::marks::{MOST_USES, Marks};
use super::queues::Queue::{Main, Trial};
use super::queues::{Held, Node, Queues, Stay};

/// Up to this many entries are simply kept in order of use.
const FEW: usize = 16;
/// The trial's share of the capacity: at first, at least and at most.
const FIRST_SHARE: f64 = 1.0 / 16.0;
const LEAST_SHARE: f64 = 1.0 / 128.0;
const MOST_SHARE: f64 = 15.0 / 16.0;
/// A heavy entry raises the share to its own weight, but no further than this.
const HEAVY_SHARE: f64 = 1.0 / 4.0;
/// A miss was near if its queue has evicted less than this many ticks since: a sixteenth of the capacity.
const NEAR: u16 = 16;
/// What any other returning key counts for, against the trial.
const LATE: f64 = 1.0 / 32.0;
/// How many entries a returning key may challenge.
const CHALLENGES: u32 = 4;
/// How many one eviction may spare, since readers mark entries meanwhile and could keep it going round.
const REPRIEVES: u32 = 64;
/// Once this many entries in a row have been spared only for old uses, those no longer count.
const STALE_RUN: u32 = 16;

/// Adds up weights, at 256 ticks to the capacity. It wraps round, so only differences mean anything.
#[derive(Clone, Copy, Default)]
struct Meter(u64);

impl Meter {
    const CAPACITY: u64 = 1 << 56;

    fn add(&mut self, weight: u64, unit: u64) {
        self.0 = self.0.wrapping_add(weight.wrapping_mul(unit));
    }

    fn ticks(self) -> u16 {
        (self.0 >> 48) as u16
    }

    fn since(self, ticks: u16) -> u16 {
        self.ticks().wrapping_sub(ticks)
    }
}

#[derive(Default)]
pub(super) struct Policy {
    pub(super) queues: Queues,
    ghosts: Ghosts,
    /// The policy's time is the weight that it has admitted.
    time: Meter,
    /// By queue.
    evicted: [Meter; 2],
    /// What a weight of 1 adds to a meter.
    unit: u64,
    capacity: u64,
    share: f64,
    /// What the trial's share leaves of the capacity.
    main_capacity: u64,
    stale_run: u32,
    pub(super) evictions: u64,
}

impl Policy {
    pub(super) fn new(capacity: u64) -> Self {
        let mut policy = Self { share: FIRST_SHARE, ..Self::default() };
        policy.set_capacity(capacity, &Marks::default(), drop);
        policy
    }

    pub(super) fn weight(&self) -> u64 {
        self.queues.weight(Trial) + self.queues.weight(Main)
    }

    pub(super) fn has_room_for(&self, weight: u64) -> bool {
        weight <= self.capacity - self.weight()
    }

    pub(super) fn set_capacity(&mut self, capacity: u64, marks: &Marks, evicted: impl FnMut(Held)) {
        (self.capacity, self.unit) = (capacity, Meter::CAPACITY / capacity.max(1));
        self.set_share(self.share);
        if self.has_few() {
            self.sort_by_use(marks);
        }
        self.evict_down_to(capacity, 0, marks, evicted);
        if capacity <= FEW as u64 {
            self.ghosts = Ghosts::default();
        }
    }

    fn set_share(&mut self, share: f64) {
        let trial = ((share * self.capacity as f64) as u64).max(2);
        (self.share, self.main_capacity) = (share, self.capacity.saturating_sub(trial));
    }

    /// One that has had to evict among more entries goes on as it was, when a heavy entry leaves it with few.
    fn has_few(&self) -> bool {
        self.ghosts.is_unused() && self.queues.len() <= FEW
    }

    fn main_has_room_for(&self, weight: u64) -> bool {
        self.queues.weight(Main).saturating_add(weight) <= self.main_capacity
    }

    /// Starts to hold an entry. One that could never fit is not held, and pushes out none.
    #[inline(always)]
    pub(super) fn admit(
        &mut self,
        hash: u32,
        weight: u64,
        marks: &Marks,
        evicted: impl FnMut(Held),
    ) -> Option<Stay> {
        let room = self.capacity.checked_sub(weight)?;
        self.time.add(weight, self.unit);
        // So that the next heavy entry does not flush the main queue.
        if weight > 1 && weight > self.capacity - self.main_capacity {
            self.set_share(self.share.max(HEAVY_SHARE.min(weight as f64 / self.capacity as f64)));
        }
        let has_few = self.has_few();
        if has_few {
            self.sort_by_use(marks);
        }
        let is_proven =
            self.ghosts.take(hash).is_some_and(|ghost| self.may_return(ghost, weight, marks));
        self.evict_down_to(room, if is_proven { weight } else { 0 }, marks, evicted);
        // The main queue fills first, which is what holds part of a loop from its first round.
        let skips_trial =
            has_few || is_proven || (self.ghosts.is_unused() && self.main_has_room_for(weight));
        if self.queues.is_full() {
            marks.make_room_for(self.queues.grow(self.capacity));
        }
        let queue = if skips_trial { Main } else { Trial };
        let stay = self.queues.push(queue, hash, weight, self.time.ticks());
        marks.set(stay.place, is_proven.into());
        Some(stay)
    }

    /// Ends a stay that no eviction has, if it still lasts. An entry of the main queue leaves a ghost, so that
    /// its key's next value can skip the trial.
    pub(super) fn remove(&mut self, Held { hash, stay }: Held) {
        if self.queues.hash_of(stay) != Some(hash) {
            return;
        }
        if self.queues.node(stay.place).queue == Main {
            // A longer queue would not have kept it, so it must not count as a near miss.
            let evicted = self.evicted[Main as usize].ticks().wrapping_sub(NEAR);
            self.ghosts.add(hash, Main, self.time.ticks(), evicted);
        }
        self.queues.remove(stay.place);
    }

    /// Gives back the memory of a policy that holds far fewer entries than it did.
    pub(super) fn shrink(&mut self) {
        self.queues.shrink();
        match self.queues.len() {
            0 => self.ghosts = Ghosts::default(),
            len if !self.ghosts.is_unused() => self.ghosts.fit(len),
            _ => {}
        }
    }

    /// Learns from an evicted key that has come back, and tells whether it skips the trial.
    #[inline(never)]
    fn may_return(&mut self, ghost: Ghost, weight: u64, marks: &Marks) -> bool {
        let step = 1.0 / self.queues.len().max(FEW) as f64;
        let is_near = self.evicted[ghost.queue() as usize].since(ghost.evicted) < NEAR;
        let factor = 1.0 + FEW as f64 * step * if is_near { 1.0 } else { LATE };
        let grows = is_near && ghost.queue() == Trial;
        let share = if grows { self.share * factor } else { self.share / factor };
        self.set_share(share.min(MOST_SHARE).max(LEAST_SHARE.max(2.0 * step)));
        self.main_has_room_for(weight) || self.finds_idler(self.time.since(ghost.placed), marks)
    }

    /// Whether one of the main queue's oldest entries has gone unused for longer than `age`.
    fn finds_idler(&mut self, age: u16, marks: &Marks) -> bool {
        for _ in 0..CHALLENGES {
            let Some(place) = self.queues.oldest(Main) else { return true };
            if self.time.since(self.queues.node(place).placed) <= age {
                return false;
            }
            if !self.spares(place, marks) {
                return true;
            }
        }
        false
    }

    #[inline(always)]
    fn spares(&mut self, place: u32, marks: &Marks) -> bool {
        let uses = marks.uses(place);
        uses > 0 && self.spares_used(place, uses, marks)
    }

    /// Sends an entry to the new end of the main queue. That costs one use there, and all of them on trial.
    #[inline(never)]
    fn spares_used(&mut self, place: u32, uses: u8, marks: &Marks) -> bool {
        let node = self.queues.node(place);
        if node.queue == Main {
            self.stale_run =
                if uses == node.uses_left { self.stale_run.saturating_add(1) } else { 0 };
            if self.stale_run > STALE_RUN {
                return false;
            }
            node.uses_left = uses - 1;
        }
        node.placed = self.time.ticks();
        marks.set(place, node.uses_left);
        self.queues.move_to_newest(place, Main);
        true
    }

    /// `for_main` is the weight that is about to join the main queue.
    #[inline(always)]
    fn evict_down_to(
        &mut self,
        weight: u64,
        for_main: u64,
        marks: &Marks,
        mut evicted: impl FnMut(Held),
    ) {
        let mut reprieves = REPRIEVES;
        while self.weight() > weight {
            let first = if self.main_has_room_for(for_main) { Trial } else { Main };
            let oldest = |queue| self.queues.oldest(queue);
            let Some(place) = oldest(first).or_else(|| oldest(Main).or(oldest(Trial))) else {
                return;
            };
            if reprieves > 0 && self.spares(place, marks) {
                reprieves -= 1;
                continue;
            }
            let Node { hash, queue, placed, .. } = *self.queues.node(place);
            if !self.has_few() {
                let meter = &mut self.evicted[queue as usize];
                meter.add(self.queues.weight_at(place), self.unit);
                self.ghosts.fit(self.queues.len());
                self.ghosts.add(hash, queue, placed, meter.ticks());
            }
            (self.evictions, reprieves) = (self.evictions + 1, REPRIEVES);
            evicted(Held { hash, stay: self.queues.remove(place) });
        }
    }

    /// Puts a few entries in one queue, with those used since the last miss at its new end, the most used last.
    #[inline(never)]
    fn sort_by_use(&mut self, marks: &Marks) {
        while let Some(place) = self.queues.oldest(Trial) {
            self.queues.move_to_newest(place, Main);
        }
        // Each round moves the used ones behind the rest, so the next round need look only at those.
        let (mut first, mut count) = (self.queues.oldest(Main), self.queues.len());
        for _ in 0..MOST_USES {
            let Some(mut place) = first.take() else { return };
            for _ in 0..std::mem::take(&mut count) {
                let newer = self.queues.newer_than(place);
                if self.spares(place, marks) {
                    (first, count) = (first.or(Some(place)), count + 1);
                }
                place = newer;
            }
        }
    }
}
