//! Which values a cache holds. Nothing here drops one: they go back to the caller.
//!
//! The order is least recently used, or a variant of S3-FIFO (Yang and others, 2023). That is written
//! here because the crates that have it keep their own table of keys, and count a value once for each.

use hashbrown::HashTable;
use weakref_core::seam::{WeakPointer, mix};

use super::marks::{Stay, Ticket, Usage, serial_after};
use super::queues::{Queue, Queues};
use crate::pointer::{Pointer, address};

/// The trial queue gives up its values first while it has more than this part of the capacity.
const TRIAL_SHARE: u64 = 20;
/// A policy with no more places than this does not shrink.
const KEPT_PLACES: usize = 64;

struct Held<P> {
    value: P,
    serial: u32,
    first_key: u32,
    /// How many entries have a ticket for this stay.
    keys: usize,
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

pub(super) struct Policy<P> {
    queues: Queues<Held<P>>,
    /// The place of each held value, by its address, so that none of the user's code runs here.
    places: HashTable<(usize, u32)>,
    rejected: Rejected,
    latest_serial: u32,
    /// Where the scan for idle values goes on from.
    pub(super) cursor: u32,
    /// The time of the last scan. No later stay counts as older, so what a scan has found stays true.
    floor: u64,
    pub(super) capacity: u64,
    pub(super) evictions: u64,
}

fn spread(address: usize) -> u64 {
    mix(address as u64)
}

impl<P: Pointer> Policy<P> {
    pub(super) fn new(capacity: u64) -> Self {
        Self {
            queues: Queues::new(),
            places: HashTable::new(),
            rejected: Rejected { slots: Vec::new(), count: 0 },
            latest_serial: 0,
            cursor: 0,
            floor: 0,
            capacity,
            evictions: 0,
        }
    }

    pub(super) fn weight(&self) -> u64 {
        self.queues.weight(Queue::Trial) + self.queues.weight(Queue::Main)
    }

    pub(super) fn stays(&self) -> impl Iterator<Item = Stay> {
        let stay = |place| Some(Stay { place, serial: self.queues.get(place)?.serial });
        self.places.iter().filter_map(move |&(_, place)| stay(place))
    }

    pub(super) fn place_of(&self, value: usize) -> Option<u32> {
        self.places.find(spread(value), |&(held, _)| held == value).map(|&(_, place)| place)
    }

    /// Makes a value the most recent, and tells whether the stay still lasts.
    #[inline]
    pub(super) fn promote(&mut self, stay: Stay) -> bool {
        let lasts = self.queues.get(stay.place).is_some_and(|held| held.serial == stay.serial);
        if lasts {
            self.queues.move_to_newest(stay.place, Queue::Main);
        }
        lasts
    }

    /// If the value is held, this counts the ticket's key towards that.
    #[inline]
    pub(super) fn join(&mut self, value: &P, ticket: &Ticket) -> Option<Stay> {
        // The caller's is the only count on a new value, so it cannot be held.
        if P::Weak::owners(value) == 1 {
            return None;
        }
        let place = self.place_of(address(&**value))?;
        let held = self.queues.get_mut(place)?;
        held.keys += usize::from(ticket.get().serial != held.serial);
        let stay = Stay { place, serial: held.serial };
        ticket.set(stay);
        Some(stay)
    }

    #[inline(always)]
    fn push(&mut self, held: Held<P>, queue: Queue, weight: u64) -> Stay {
        let (value, serial) = (address(&*held.value), held.serial);
        let place = self.queues.push(queue, weight, held);
        self.places.insert_unique(spread(value), (value, place), |&(held, _)| spread(held));
        Stay { place, serial }
    }

    /// Starts to hold a value. One that could never fit is not held, and pushes out none.
    #[inline]
    pub(super) fn admit(
        &mut self,
        (value, weight): (&P, u64),
        (ticket, first_key): (&Ticket, u32),
        (usage, now): (&Usage, u64),
        evicted: impl FnMut(P),
    ) {
        let Some(room) = self.capacity.checked_sub(weight) else { return };
        let is_proven =
            usage.marks.is_none() || self.rejected.is_among_last(first_key, self.places.len());
        self.evict_down_to(room, usage, evicted);
        self.latest_serial = serial_after(self.latest_serial);
        let held = Held { value: value.clone(), serial: self.latest_serial, keys: 1, first_key };
        let stay = self.push(held, if is_proven { Queue::Main } else { Queue::Trial }, weight);
        usage.begin(stay, 0, now.max(self.floor));
        ticket.set(stay);
    }

    /// Without marks every value is in the main queue, and its oldest goes.
    #[inline]
    pub(super) fn evict_down_to(&mut self, weight: u64, usage: &Usage, mut evicted: impl FnMut(P)) {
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
            if reprieves > 0 && usage.marks.as_ref().is_some_and(|it| it.spend(place, is_on_trial))
            {
                reprieves -= 1;
                self.queues.move_to_newest(place, Queue::Main);
                continue;
            }
            let span = self.places.len();
            let Some(held) = self.remove(place, usage) else { return };
            if is_on_trial {
                self.rejected.add(held.first_key, span);
            }
            self.evictions += 1;
            evicted(held.value);
        }
    }

    #[inline(always)]
    fn remove(&mut self, place: u32, usage: &Usage) -> Option<Held<P>> {
        let held = self.queues.remove(place)?;
        let hash = spread(address(&*held.value));
        if let Ok(found) = self.places.find_entry(hash, |&(_, other)| other == place) {
            found.remove();
        }
        usage.marks.as_ref().inspect(|marks| _ = marks.end(place));
        Some(held)
    }

    /// Ends a stay, whichever keys have tickets for it.
    pub(super) fn end(&mut self, place: u32, usage: &Usage) -> Option<P> {
        let held = self.remove(place, usage)?;
        self.shrink_if_sparse(usage);
        Some(held.value)
    }

    /// An entry with this value and ticket has gone. If no other has one for its stay, that ends.
    pub(super) fn leave(&mut self, value: usize, ticket: Stay, usage: &Usage) -> Option<P> {
        let place = self.place_of(value)?;
        let held = self.queues.get_mut(place).filter(|held| held.serial == ticket.serial)?;
        held.keys -= 1;
        (held.keys == 0).then(|| self.end(place, usage))?
    }

    /// Moves the stays to the first places. Their tickets are put right as they are next used.
    pub(super) fn shrink_if_sparse(&mut self, usage: &Usage) {
        if self.queues.extent() <= KEPT_PLACES || self.places.len() >= self.queues.extent() / 8 {
            return;
        }
        for (held, queue, weight, uses, last_used) in self.empty(usage) {
            usage.begin(self.push(held, queue, weight), uses, last_used);
        }
    }

    /// Takes out all that is known of each stay, oldest first, and gives the policy's memory back.
    fn empty(&mut self, usage: &Usage) -> Vec<(Held<P>, Queue, u64, u32, u64)> {
        let mut stays = Vec::with_capacity(self.places.len());
        while let Some((place, held, queue, weight)) = self.queues.pop() {
            let uses = usage.marks.as_ref().map_or(0, |marks| marks.end(place));
            stays.push((held, queue, weight, uses, usage.last_used(place)));
        }
        (self.places, self.rejected.slots, self.cursor) = (HashTable::new(), Vec::new(), 0);
        self.queues = Queues::new();
        stays
    }

    pub(super) fn take_all(&mut self, usage: &Usage) -> Vec<P> {
        self.empty(usage).into_iter().map(|(held, ..)| held.value).collect()
    }

    /// Looks at the next few places, or from the start at all of them, and ends the stays that `is_idle`
    /// finds so by their time of last use. It tells whether it has come to the end.
    pub(super) fn scan(
        &mut self,
        places: Option<usize>,
        (usage, now): (&Usage, u64),
        mut is_idle: impl FnMut(u64) -> bool,
        idle: &mut Vec<P>,
    ) -> bool {
        let (start, extent) = (places.map_or(0, |_| self.cursor as usize), self.queues.extent());
        let end = places.map_or(extent, |places| extent.min(start + places));
        for place in start as u32..end as u32 {
            if self.queues.get(place).is_some() && is_idle(usage.last_used(place)) {
                idle.extend(self.remove(place, usage).map(|held| held.value));
            }
        }
        (self.cursor, self.floor) =
            (if end == extent { 0 } else { end as u32 }, self.floor.max(now));
        self.shrink_if_sparse(usage);
        end == extent
    }
}
