//! The policy's two queues of numbered places, from which any place can be taken out in constant time.

use std::mem;

const NOWHERE: u32 = u32::MAX;
/// Queues with no more places than this do not shrink.
const KEPT_PLACES: usize = 64;

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Queue {
    /// New entries, until they are used again.
    #[default]
    Trial,
    Main,
}

/// Has one value, and so leaves the others to the tags of the enums that it is in.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u16)]
enum Niche {
    Zero,
}

/// Names one spell of holding one entry.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Stay {
    pub(super) place: u32,
    /// Never zero, which marks a vacant place.
    serial: u16,
    niche: Niche,
}

impl Stay {
    /// That of an entry which is stored, and is about to be admitted or let go.
    pub(super) const PENDING: Self = Self::new(NOWHERE >> 1, 0);

    const fn new(place: u32, serial: u16) -> Self {
        Self { place, serial, niche: Niche::Zero }
    }
}

/// An entry whose stay has ended or is in question, and which the table has yet to visit.
#[derive(Clone, Copy)]
pub struct Held {
    pub(crate) hash: u32,
    pub(crate) stay: Stay,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Node {
    older: u32,
    /// In a vacant place, the next vacant one.
    newer: u32,
    serial: u16,
    pub(super) hash: u32,
    pub(super) queue: Queue,
    /// The policy's time when it was admitted, or last sent to the new end of the main queue.
    pub(super) placed: u16,
    /// The uses that it had left then. If it has no more now, it has not been used since.
    pub(super) uses_left: u8,
}

#[derive(Clone, Copy)]
struct Ends {
    oldest: u32,
    newest: u32,
    weight: u64,
}

pub(super) struct Queues {
    nodes: Vec<Node>,
    /// By place. It is only as long as it must be, and a missing weight is 1.
    weights: Vec<u64>,
    ends: [Ends; 2],
    len: usize,
    first_vacant: u32,
    latest_serial: u16,
}

impl Default for Queues {
    fn default() -> Self {
        let ends = [Ends { oldest: NOWHERE, newest: NOWHERE, weight: 0 }; 2];
        let (nodes, weights) = (Vec::new(), Vec::new());
        Self { nodes, weights, ends, len: 0, first_vacant: NOWHERE, latest_serial: 0 }
    }
}

impl Queues {
    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn weight(&self, queue: Queue) -> u64 {
        self.ends[queue as usize].weight
    }

    #[inline]
    pub(super) fn weight_at(&self, place: u32) -> u64 {
        self.weights.get(place as usize).copied().unwrap_or(1)
    }

    #[inline]
    pub(super) fn oldest(&self, queue: Queue) -> Option<u32> {
        Some(self.ends[queue as usize].oldest).filter(|&place| place != NOWHERE)
    }

    #[inline]
    pub(super) fn newer_than(&self, place: u32) -> u32 {
        self.nodes[place as usize].newer
    }

    #[inline]
    pub(super) fn node(&mut self, place: u32) -> &mut Node {
        &mut self.nodes[place as usize]
    }

    /// The hash of a stay that still lasts.
    pub(super) fn hash_of(&self, stay: Stay) -> Option<u32> {
        let node = self.nodes.get(stay.place as usize)?;
        (node.serial == stay.serial).then_some(node.hash)
    }

    /// The entries at this place and the later ones.
    pub(super) fn held_from(&self, first: usize) -> impl Iterator<Item = Held> {
        let held = self.nodes.iter().zip(0..).skip(first).filter(|(node, _)| node.serial != 0);
        held.map(|(node, place)| Held { hash: node.hash, stay: Stay::new(place, node.serial) })
    }

    /// Whether the next entry takes a place that there has not been before.
    pub(super) fn is_full(&self) -> bool {
        self.first_vacant == NOWHERE
    }

    /// Adds a vacant place and gives its number. No more than `most` will be wanted.
    #[cold]
    pub(super) fn grow(&mut self, most: u64) -> u32 {
        let len = self.nodes.len();
        assert!(len < i32::MAX as usize, "weakref: a cache holds fewer than 2^31 entries");
        if len == self.nodes.capacity() {
            let to_come = most.saturating_sub(len as u64).max(1 + len as u64 / 64);
            self.nodes.reserve_exact(to_come.min(len.max(4) as u64) as usize);
        }
        self.nodes.push(Node { newer: self.first_vacant, ..Node::default() });
        self.first_vacant = len as u32;
        self.first_vacant
    }

    /// There must be a vacant place.
    #[inline(always)]
    pub(super) fn push(&mut self, queue: Queue, hash: u32, weight: u64, placed: u16) -> Stay {
        self.latest_serial = self.latest_serial.wrapping_add(1).max(1);
        let (place, serial) = (self.first_vacant, self.latest_serial);
        let node = &mut self.nodes[place as usize];
        self.first_vacant = node.newer;
        (node.serial, node.hash, node.placed, node.uses_left) = (serial, hash, placed, 0);
        self.set_weight(place, weight);
        self.link(place, queue);
        self.len += 1;
        Stay::new(place, serial)
    }

    #[inline]
    fn set_weight(&mut self, place: u32, weight: u64) {
        if weight != 1 && self.weights.len() <= place as usize {
            self.weights.resize(place as usize + 1, 1);
        }
        self.weights.get_mut(place as usize).into_iter().for_each(|own| *own = weight);
    }

    #[inline]
    pub(super) fn move_to_newest(&mut self, place: u32, queue: Queue) {
        self.unlink(place);
        self.link(place, queue);
    }

    /// Gives the stay that it ends.
    #[inline(always)]
    pub(super) fn remove(&mut self, place: u32) -> Stay {
        self.unlink(place);
        let node = &mut self.nodes[place as usize];
        let stay = Stay::new(place, node.serial);
        (node.serial, node.newer) = (0, self.first_vacant);
        (self.first_vacant, self.len) = (place, self.len - 1);
        stay
    }

    pub(super) fn is_sparse(&self) -> bool {
        self.nodes.len() > KEPT_PLACES && self.len < self.nodes.len() / 8
    }

    /// Moves a stay to a vacant place below `limit`, if there is one. Higher places are not used again before
    /// [`shrink`](Self::shrink).
    pub(super) fn move_below(&mut self, Held { hash, stay }: Held, limit: usize) -> Option<Stay> {
        self.hash_of(stay).filter(|&own| own == hash)?;
        let place = loop {
            let place = self.first_vacant;
            self.first_vacant = self.nodes.get(place as usize)?.newer;
            if (place as usize) < limit {
                break place;
            }
        };
        let node @ Node { older, newer, queue, .. } = self.nodes[stay.place as usize];
        self.nodes[stay.place as usize].serial = 0;
        self.nodes[place as usize] = node;
        self.set_weight(place, self.weight_at(stay.place));
        self.join(queue, older, place);
        self.join(queue, place, newer);
        Some(Stay { place, ..stay })
    }

    /// Gives back the vacant places at the end.
    pub(super) fn shrink(&mut self) {
        let extent = self.nodes.iter().rposition(|it| it.serial != 0).map_or(0, |last| last + 1);
        self.nodes.truncate(extent);
        self.nodes.shrink_to_fit();
        self.weights.truncate(extent);
        self.weights.shrink_to_fit();
        self.first_vacant = NOWHERE;
        let nodes = self.nodes.iter_mut().enumerate().rev();
        for (place, node) in nodes.filter(|(_, node)| node.serial == 0) {
            (node.newer, self.first_vacant) = (self.first_vacant, place as u32);
        }
    }

    /// Makes two places neighbours. Either may be `NOWHERE`.
    #[inline(always)]
    fn join(&mut self, queue: Queue, older: u32, newer: u32) {
        let (ends, nodes) = (&mut self.ends[queue as usize], &mut self.nodes[..]);
        *nodes.get_mut(older as usize).map_or(&mut ends.oldest, |it| &mut it.newer) = newer;
        *nodes.get_mut(newer as usize).map_or(&mut ends.newest, |it| &mut it.older) = older;
    }

    #[inline(always)]
    fn link(&mut self, place: u32, queue: Queue) {
        let (weight, nodes) = (self.weight_at(place), &mut self.nodes[..]);
        let (ends, node) = (&mut self.ends[queue as usize], &mut nodes[place as usize]);
        let older = mem::replace(&mut ends.newest, place);
        (node.queue, node.older, node.newer) = (queue, older, NOWHERE);
        *nodes.get_mut(older as usize).map_or(&mut ends.oldest, |it| &mut it.newer) = place;
        ends.weight += weight;
    }

    #[inline(always)]
    fn unlink(&mut self, place: u32) {
        let Node { older, newer, queue, .. } = self.nodes[place as usize];
        self.ends[queue as usize].weight -= self.weight_at(place);
        self.join(queue, older, newer);
    }
}
