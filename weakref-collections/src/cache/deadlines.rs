//! When each held entry is next to be looked at, soonest first.
//!
//! A new entry's deadline is later than all the others, so it goes at the back of a plain queue. Only one that
//! was used in the meantime, or is held again, needs the heap. The deadlines of stays that have ended are left
//! where they are, and cleared out when they are the majority.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::clock::NEVER;
use super::queues::{Held, Queues, Stay};

type Deadline = (u64, Stay);

#[derive(Default)]
pub(super) struct Deadlines {
    in_order: VecDeque<Deadline>,
    out_of_order: BinaryHeap<Reverse<Deadline>>,
}

impl Deadlines {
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

    fn firsts(&self) -> [u64; 2] {
        [self.in_order.front(), self.out_of_order.peek().map(|it| &it.0)]
            .map(|it| it.map_or(NEVER, |it| it.0))
    }

    pub(super) fn soonest(&self) -> u64 {
        let [in_order, out_of_order] = self.firsts();
        in_order.min(out_of_order)
    }

    pub(super) fn take_due(&mut self, now: u64, queues: &Queues) -> Option<Held> {
        loop {
            let (_, stay) = match self.firsts() {
                [first, other] if first.min(other) > now => return None,
                [first, other] if first <= other => self.in_order.pop_front()?,
                _ => self.out_of_order.pop()?.0,
            };
            if let Some(hash) = queues.hash_of(stay) {
                return Some(Held { hash, stay });
            }
        }
    }
}
