//! Two queues of numbered places, from which any place can be taken out in constant time.

const NOWHERE: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Queue {
    /// New values, until they are used again.
    Trial,
    Main,
}

#[derive(Clone, Copy)]
struct Ends {
    oldest: u32,
    newest: u32,
    weight: u64,
}

struct Node<T> {
    older: u32,
    /// In a vacant place, the next vacant one.
    newer: u32,
    queue: Queue,
    weight: u64,
    item: Option<T>,
}

pub(super) struct Queues<T> {
    nodes: Vec<Node<T>>,
    ends: [Ends; 2],
    first_vacant: u32,
}

impl<T> Queues<T> {
    pub(super) const fn new() -> Self {
        let ends = Ends { oldest: NOWHERE, newest: NOWHERE, weight: 0 };
        Self { nodes: Vec::new(), ends: [ends; 2], first_vacant: NOWHERE }
    }

    pub(super) fn weight(&self, queue: Queue) -> u64 {
        self.ends[queue as usize].weight
    }

    pub(super) fn oldest(&self, queue: Queue) -> Option<u32> {
        Some(self.ends[queue as usize].oldest).filter(|&place| place != NOWHERE)
    }

    pub(super) fn get(&self, place: u32) -> Option<&T> {
        self.nodes.get(place as usize)?.item.as_ref()
    }

    pub(super) fn get_mut(&mut self, place: u32) -> Option<&mut T> {
        self.nodes.get_mut(place as usize)?.item.as_mut()
    }

    #[inline(always)]
    pub(super) fn push(&mut self, queue: Queue, weight: u64, item: T) -> u32 {
        let mut place = self.first_vacant;
        match self.nodes.get_mut(place as usize) {
            Some(node) => {
                self.first_vacant = node.newer;
                (node.weight, node.item) = (weight, Some(item));
            }
            None => {
                assert!(self.nodes.len() < 1 << 31, "weakref: a cache holds 2^31 values");
                place = self.nodes.len() as u32;
                self.nodes.push(Node {
                    older: NOWHERE,
                    newer: NOWHERE,
                    queue,
                    weight,
                    item: Some(item),
                });
            }
        }
        self.link(place, queue);
        place
    }

    pub(super) fn move_to_newest(&mut self, place: u32, queue: Queue) {
        self.unlink(place);
        self.link(place, queue);
    }

    #[inline(always)]
    pub(super) fn remove(&mut self, place: u32) -> Option<T> {
        let item = self.nodes.get_mut(place as usize)?.item.take()?;
        self.unlink(place);
        self.nodes[place as usize].newer = self.first_vacant;
        self.first_vacant = place;
        Some(item)
    }

    /// The number of places, vacant ones included.
    pub(super) fn extent(&self) -> usize {
        self.nodes.len()
    }

    /// Takes out the oldest of either queue, and gives its place, queue and weight too.
    pub(super) fn pop(&mut self) -> Option<(u32, T, Queue, u64)> {
        let place = self.oldest(Queue::Trial).or(self.oldest(Queue::Main))?;
        let Node { queue, weight, .. } = self.nodes[place as usize];
        Some((place, self.remove(place)?, queue, weight))
    }

    #[inline]
    fn link(&mut self, place: u32, queue: Queue) {
        let (node, ends) = (&mut self.nodes[place as usize], &mut self.ends[queue as usize]);
        (node.older, node.newer, node.queue) = (ends.newest, NOWHERE, queue);
        ends.weight += node.weight;
        match ends.newest {
            NOWHERE => ends.oldest = place,
            older => self.nodes[older as usize].newer = place,
        }
        ends.newest = place;
    }

    #[inline]
    fn unlink(&mut self, place: u32) {
        let Node { older, newer, queue, weight, .. } = self.nodes[place as usize];
        let ends = &mut self.ends[queue as usize];
        ends.weight -= weight;
        match older {
            NOWHERE => ends.oldest = newer,
            _ => self.nodes[older as usize].newer = newer,
        }
        match newer {
            NOWHERE => ends.newest = older,
            _ => self.nodes[newer as usize].older = older,
        }
    }
}
