//! When each entry is next to be looked at, soonest first.
//!
//! A new entry's deadline is later than all the others, so it goes at the back of a plain queue. Only one that
//! was used in the meantime, or is held again, needs the heap. The deadlines of stays that have ended are left
//! where they are, and cleared out when they are the majority.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::clock::NEVER;
use super::queues::{Queues, Stay};

type Deadline = (u64, Stay);

#[derive(Default)]
pub(super) struct Deadlines {
    in_order: VecDeque<Deadline>,
    out_of_order: BinaryHeap<Reverse<Deadline>>,
    /// Those of entries that are not held, by hash. Only the table can tell which of them have gone.
    loose: BinaryHeap<Reverse<(u64, u32)>>,
    /// The table's size when those were last forgotten.
    table_size: usize,
}

impl Deadlines {
    pub(super) fn len(&self) -> usize {
        self.in_order.len() + self.out_of_order.len() + self.loose.len()
    }

    pub(super) fn add_loose(&mut self, due: u64, hash: u32) {
        self.loose.extend((due != NEVER).then_some(Reverse((due, hash))));
    }

    pub(super) fn is_cluttered(&self) -> bool {
        self.loose.len() > 2 * self.table_size + 64
    }

    /// Tells whether there were any.
    pub(super) fn forget_loose(&mut self, table_size: usize) -> bool {
        self.table_size = table_size;
        !std::mem::take(&mut self.loose).is_empty()
    }

    pub(super) fn add(&mut self, due: u64, stay: Stay, queues: &Queues) {
        if self.in_order.len() + self.out_of_order.len() > 2 * queues.len() + 32 {
            self.clear_out(queues);
        }
        match self.in_order.back() {
            Some(&(latest, _)) if latest > due => self.out_of_order.push(Reverse((due, stay))),
            _ => self.in_order.push_back((due, stay)),
        }
    }

    #[cold]
    pub(super) fn clear_out(&mut self, queues: &Queues) {
        self.in_order.retain(|&(_, stay)| queues.hash_of(stay).is_some());
        self.out_of_order.retain(|&Reverse((_, stay))| queues.hash_of(stay).is_some());
        self.in_order.shrink_to(4 * queues.len() + 64);
        self.out_of_order.shrink_to(4 * queues.len() + 64);
    }

    pub(super) fn soonest(&self) -> u64 {
        let in_order = self.in_order.front().map_or(NEVER, |it| it.0);
        let out_of_order = self.out_of_order.peek().map_or(NEVER, |it| it.0.0);
        in_order.min(out_of_order).min(self.loose.peek().map_or(NEVER, |it| it.0.0))
    }

    pub(super) fn take_due(&mut self, now: u64, queues: &Queues) -> Option<(u32, Option<Stay>)> {
        loop {
            let soonest = Some(self.soonest()).filter(|&due| due <= now)?;
            let (_, stay) = match (self.in_order.front(), self.out_of_order.peek()) {
                (Some(&(due, _)), _) if due == soonest => self.in_order.pop_front()?,
                (_, Some(&Reverse((due, _)))) if due == soonest => self.out_of_order.pop()?.0,
                _ => return Some((self.loose.pop()?.0.1, None)),
            };
            if let Some(hash) = queues.hash_of(stay) {
                return Some((hash, Some(stay)));
            }
        }
    }
}
