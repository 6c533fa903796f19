//! Which values a cache holds. Nothing here drops one: they go back to the caller.
//!
//! The order is least recently used, or S3-FIFO (Yang and others, 2023). That one is written here
//! because the crates that have it keep their own table of keys, and count a value once for each.

use std::mem;
use std::sync::Arc;

use hashbrown::HashTable;
use weakref_core::seam::mix;

use super::marks::{Marks, Stay, Ticket};
use super::queues::{Queue, Queues};

/// The trial queue gives up its values first while it has more than this part of the capacity.
const TRIAL_SHARE: u64 = 20;

struct Held<V: ?Sized> {
    value: Arc<V>,
    stay: Stay,
    /// How many entries have a ticket for this stay.
    keys: usize,
    first_key: u32,
}

/// Remembers, roughly, the hashes of the keys that lately failed their trial.
struct Rejected {
    /// A hash, and the count of rejections at the time. A later one may overwrite it.
    slots: Vec<(u32, u32)>,
    count: u32,
}

impl Rejected {
    #[inline]
    fn add(&mut self, key: u32, span: usize) {
        if self.slots.len() < 2 * span {
            self.slots = vec![(0, 0); (2 * span).next_power_of_two()];
        }
        self.count = self.count.wrapping_add(1);
        let index = key as usize & (self.slots.len() - 1);
        self.slots[index] = (key, self.count);
    }

    #[inline]
    fn is_among_last(&self, key: u32, span: usize) -> bool {
        let slot = self.slots.get(key as usize & self.slots.len().wrapping_sub(1));
        slot.is_some_and(|&(hash, when)| {
            hash == key && (self.count.wrapping_sub(when) as usize) < span
        })
    }
}

pub(super) struct Policy<V: ?Sized> {
    queues: Queues<Held<V>>,
    /// The place of each held value, by its address, so that none of the user's code runs here.
    places: HashTable<(usize, u32)>,
    rejected: Rejected,
    latest: Stay,
    pub(super) capacity: u64,
    pub(super) evictions: u64,
}

fn address<V: ?Sized>(value: &Arc<V>) -> usize {
    Arc::as_ptr(value).addr()
}

fn spread(address: usize) -> u64 {
    mix(address as u64)
}

impl<V: ?Sized> Policy<V> {
    pub(super) fn new(capacity: u64) -> Self {
        Self {
            queues: Queues::new(),
            places: HashTable::new(),
            rejected: Rejected { slots: Vec::new(), count: 0 },
            latest: Stay::NONE,
            capacity,
            evictions: 0,
        }
    }

    #[inline]
    pub(super) fn weight(&self) -> u64 {
        self.queues.weight(Queue::Trial) + self.queues.weight(Queue::Main)
    }

    pub(super) fn stays(&self) -> impl Iterator<Item = Stay> {
        self.places.iter().filter_map(|&(_, place)| Some(self.queues.get(place)?.stay))
    }

    /// Makes a value the most recent, and tells whether the stay still lasts.
    #[inline]
    pub(super) fn promote(&mut self, stay: Stay) -> bool {
        let lasts = self.queues.get(stay.place).is_some_and(|held| held.stay == stay);
        if lasts {
            self.queues.move_to_newest(stay.place, Queue::Main);
        }
        lasts
    }

    /// If the value is held, this counts the ticket's key towards that.
    #[inline]
    pub(super) fn join(&mut self, value: &Arc<V>, ticket: &Ticket) -> Option<Stay> {
        // The caller's is the only count on a new value, so it cannot be held.
        if Arc::strong_count(value) == 1 {
            return None;
        }
        let &(_, place) =
            self.places.find(spread(address(value)), |&(held, _)| held == address(value))?;
        let held = self.queues.get_mut(place)?;
        if ticket.get() != held.stay {
            ticket.set(held.stay);
            held.keys += 1;
        }
        Some(held.stay)
    }

    /// Starts to hold a value. One that could never fit is not held, and pushes out none.
    #[inline]
    pub(super) fn admit(
        &mut self,
        (value, weight): (&Arc<V>, u64),
        (ticket, key): (&Ticket, u32),
        marks: Option<&Marks>,
        evicted: impl FnMut(Arc<V>),
    ) {
        let Some(room) = self.capacity.checked_sub(weight) else { return };
        let is_proven = marks.is_none() || self.rejected.is_among_last(key, self.places.len());
        self.evict_down_to(room, marks, evicted);
        let queue = if is_proven { Queue::Main } else { Queue::Trial };
        let place = self.queues.push(queue, weight, |place| {
            self.latest = Stay::after(self.latest, place);
            Held { value: Arc::clone(value), stay: self.latest, keys: 1, first_key: key }
        });
        self.places.insert_unique(spread(address(value)), (address(value), place), |&(held, _)| {
            spread(held)
        });
        marks.inspect(|marks| marks.begin(self.latest));
        ticket.set(self.latest);
    }

    /// Without `marks` every value is in the main queue, and its oldest goes.
    #[inline]
    pub(super) fn evict_down_to(
        &mut self,
        weight: u64,
        marks: Option<&Marks>,
        mut evicted: impl FnMut(Arc<V>),
    ) {
        // Readers mark values while this runs, and could otherwise keep it going round.
        let mut reprieves = self.places.len().saturating_mul(4);
        while self.weight() > weight {
            let is_trial_full = self.queues.weight(Queue::Trial) > self.capacity / TRIAL_SHARE;
            let is_on_trial = is_trial_full || self.queues.oldest(Queue::Main).is_none();
            let Some(place) =
                self.queues.oldest(if is_on_trial { Queue::Trial } else { Queue::Main })
            else {
                return;
            };
            if reprieves > 0 && marks.is_some_and(|marks| marks.spend(place, is_on_trial)) {
                reprieves -= 1;
                self.queues.move_to_newest(place, Queue::Main);
                continue;
            }
            let span = self.places.len();
            let Some(held) = self.remove(place, marks) else { return };
            if is_on_trial {
                self.rejected.add(held.first_key, span);
            }
            self.evictions += 1;
            evicted(held.value);
        }
    }

    #[inline]
    fn remove(&mut self, place: u32, marks: Option<&Marks>) -> Option<Held<V>> {
        let held = self.queues.remove(place)?;
        if let Ok(found) =
            self.places.find_entry(spread(address(&held.value)), |&(_, other)| other == place)
        {
            found.remove();
        }
        marks.inspect(|marks| marks.end(place));
        Some(held)
    }

    /// An entry with this ticket has gone. If no other has one for its stay, that ends.
    pub(super) fn leave(
        &mut self,
        value: &Arc<V>,
        stay: Stay,
        marks: Option<&Marks>,
    ) -> Option<Arc<V>> {
        let held = self.queues.get_mut(stay.place)?;
        // With the address, since serial numbers come round again.
        if held.stay != stay || address(&held.value) != address(value) {
            return None;
        }
        held.keys -= 1;
        (held.keys == 0).then(|| self.remove(stay.place, marks))?.map(|held| held.value)
    }

    /// Ends every stay, and gives the policy's memory back.
    pub(super) fn take_all(
        &mut self,
        marks: Option<&Marks>,
    ) -> impl Iterator<Item = Arc<V>> + use<V> {
        for (_, place) in mem::take(&mut self.places) {
            marks.inspect(|marks| marks.end(place));
        }
        self.rejected.slots = Vec::new();
        mem::replace(&mut self.queues, Queues::new()).into_items().map(|held| held.value)
    }
}
