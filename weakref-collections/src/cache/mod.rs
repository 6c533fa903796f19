//! What a cache knows beside its entries: the policy, the deadlines and the counts.
//!
//! Nothing here reaches the table or drops a value. It names the entries that are to go, and the table visits
//! them. Its lock is taken inside the table's or alone, and runs none of the user's code.

mod clock;
mod deadlines;
mod expiry;
mod ghosts;
mod marks;
mod policy;
mod queues;
mod retained;
mod stats;

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use weakref_core::seam::{self, BuildNumberHasher, Flavour as _, Mutex, WeakPointer};

use self::clock::{NEVER, nanoseconds};
use self::deadlines::Deadlines;
use self::expiry::Expiry;
use self::marks::Marks;
use self::policy::Policy;
pub(crate) use self::queues::Held;
use self::queues::Stay;
pub(crate) use self::retained::Retained;
use self::retained::{Grip, Times};
pub use self::stats::CacheStats;
use self::stats::Counters;
use crate::flavour::Flavour;
use crate::pointer::{Pointer, address};
use crate::removal::Age;

/// A value in use keeps at least this many of its evicted keys, and at most about twice as many.
const KEPT_KEYS: usize = 8;

struct Books<F: Flavour> {
    policy: Policy,
    deadlines: Deadlines,
    expirations: u64,
    /// For each value that has many weak pointers, by address, what counts its loose entries.
    aliases: HashMap<usize, <F as seam::Flavour>::Weak<()>, BuildNumberHasher>,
}

/// The marks keep what hits read off the cache lines that misses write.
#[repr(C)]
pub struct CacheState<P: Pointer> {
    pub(crate) counters: Counters,
    expiry: Option<Box<Expiry<P::Flavour>>>,
    pub(crate) weigher: Option<<P::Flavour as Flavour>::Weigher<P::Target>>,
    capacity: AtomicU64,
    /// Whether the policy has far more places than entries, or there are far more deadlines.
    is_sparse: AtomicBool,
    marks: Marks,
    books: Mutex<P::Flavour, Books<P::Flavour>>,
}

/// Settings and counts.
impl<P: Pointer> CacheState<P> {
    pub(crate) fn new(capacity: u64) -> Self {
        let (policy, (deadlines, expirations, aliases)) =
            (Policy::new(capacity), Default::default());
        Self {
            counters: Counters::default(),
            expiry: None,
            weigher: None,
            capacity: AtomicU64::new(capacity),
            is_sparse: AtomicBool::new(false),
            marks: Marks::default(),
            books: Mutex::new(Books { policy, deadlines, expirations, aliases }),
        }
    }

    fn expiry(&mut self) -> &mut Expiry<P::Flavour> {
        self.expiry.get_or_insert_with(|| Box::new(Expiry::new()))
    }

    pub(crate) fn set_clock(&mut self, read: <P::Flavour as Flavour>::Function<(), Duration>) {
        self.expiry().clock.replace(read);
    }

    /// Sets the limit after which entries have this age. Each entry must then be [timed](Self::time).
    pub(crate) fn set_limit(&mut self, age: Age, limit: Duration) {
        let expiry = self.expiry();
        *if age == Age::Idle { &mut expiry.time_to_idle } else { &mut expiry.time_to_live } =
            nanoseconds(limit);
        self.books.get_mut().deadlines = Deadlines::default();
    }

    pub(crate) fn capacity(&self) -> u64 {
        self.capacity.load(Relaxed)
    }

    pub(crate) fn weight(&self) -> u64 {
        self.books.lock().policy.weight()
    }

    pub(crate) fn stats(&self) -> CacheStats {
        let books = self.books.lock();
        self.counters.stats(books.policy.evictions, books.expirations)
    }

    /// Runs `change` under the lock, and then publishes what calls read without it.
    #[inline(always)]
    fn edit<R>(&self, change: impl FnOnce(&mut Books<P::Flavour>) -> R) -> R {
        let books = &mut *self.books.lock();
        let result = change(books);
        if books.policy.queues.is_sparse() && !self.is_sparse() {
            self.is_sparse.store(true, Relaxed);
        }
        if let Some(Expiry { next_due, .. }) = self.expiry.as_deref() {
            books.deadlines.is_cluttered().then(|| self.is_sparse.store(true, Relaxed));
            let soonest = books.deadlines.soonest();
            if next_due.load(Relaxed) != soonest {
                next_due.store(soonest, Relaxed);
            }
        }
        result
    }
}

/// Holding and letting go. An entry's stay changes only under its shard's lock, but the policy may end it at
/// any time, so an entry can name a stay that is over.
impl<P: Pointer> CacheState<P> {
    /// Notes a use. False if the entry is not held or not fresh, and so needs more than that.
    #[inline(always)]
    pub(crate) fn touch<W>(&self, value: &Retained<P, W>, now: u64) -> bool {
        let stay = match value {
            Retained::Bare(Grip::Held(_, stay)) => Some(*stay),
            _ => self.stay_if_fresh(value, now),
        };
        stay.inspect(|stay| self.marks.count_use(stay.place)).is_some()
    }

    #[inline(never)]
    fn stay_if_fresh<W>(&self, value: &Retained<P, W>, now: u64) -> Option<Stay> {
        let stay = value.stay().filter(|_| self.age(value, now) == Age::Fresh)?;
        self.note_use(value, now);
        Some(stay)
    }

    pub(crate) fn note_use<W>(&self, value: &Retained<P, W>, now: u64) {
        self.limits().zip(value.times()).inspect(|(expiry, times)| expiry.note_use(times, now));
    }

    /// Gives a stay to an entry that owns its value. False if it can never fit.
    ///
    /// If it `may_wait`, it is also false while something that is due could make the room.
    #[inline(always)]
    pub(crate) fn admit<W>(
        &self,
        (hash, value): (u32, &mut Retained<P, W>),
        (weight, now, may_wait): (u64, u64, bool),
        evicted: impl FnMut(Held),
    ) -> bool {
        let stay = self.edit(
            #[inline(always)]
            |Books { policy, deadlines, .. }| {
                if may_wait && self.is_due(now) && !policy.has_room_for(weight) {
                    return None;
                }
                let stay = policy.admit(hash, weight, &self.marks, evicted)?;
                if let Some((expiry, times)) = self.limits().zip(value.times()) {
                    expiry.note_use(times, now);
                    deadlines.add(expiry.deadline(times), stay, &policy.queues);
                }
                Some(stay)
            },
        );
        stay.map(|stay| value.set_stay(stay)).is_some()
    }

    /// Ends the stay of an entry that is leaving or being let go, and counts it if that is for its age.
    pub(crate) fn leave<W>(&self, hash: u32, value: &Retained<P, W>, age: Age) {
        if value.is_admitted() || age != Age::Fresh {
            self.edit(|books| {
                value.stay().inspect(|&stay| books.policy.remove(Held { hash, stay }));
                books.expirations += u64::from(age != Age::Fresh);
            });
        }
    }

    /// Whether an entry that the cache has let go of may stay, since its value has few loose ones yet.
    pub(crate) fn has_room_for_key<W>(&self, value: &mut Retained<P, W>, strong: &P) -> bool {
        if P::Weak::weak_count(strong) <= KEPT_KEYS {
            return true;
        }
        let aliases = &mut self.books.lock().aliases;
        if aliases.len() == aliases.capacity() {
            aliases.retain(|_, count| count.is_alive());
            aliases.shrink_to(2 * aliases.len());
            aliases.reserve(aliases.len());
        }
        let count = aliases.get(&address(&**strong)).and_then(WeakPointer::upgrade);
        let count = count.unwrap_or_else(|| P::Flavour::share(()));
        aliases.insert(address(&**strong), WeakPointer::downgrade(&count));
        let has_room = <P::Flavour as seam::Flavour>::Weak::<()>::owners(&count) <= KEPT_KEYS;
        value.notes(strong).alias = Some(count);
        has_room
    }

    /// Gives the entries that no longer fit.
    pub(crate) fn set_capacity(&self, capacity: u64) -> Vec<Held> {
        let mut evicted = Vec::new();
        self.edit(|books| {
            self.capacity.store(capacity, Relaxed);
            books.policy.set_capacity(capacity, &self.marks, |held| evicted.push(held));
        });
        evicted
    }

    /// Ends every stay, and gives the entries that had them.
    pub(crate) fn end_all(&self) -> Vec<Held> {
        self.edit(|Books { policy, .. }| {
            let held: Vec<_> = policy.queues.held_from(0).collect();
            held.iter().for_each(|&held| policy.remove(held));
            held
        })
    }

    /// How many entries are held, and those that are at that place or a later one.
    pub(crate) fn outliers(&self) -> (usize, Vec<Held>) {
        let queues = &self.books.lock().policy.queues;
        (queues.len(), queues.held_from(queues.len()).collect())
    }

    pub(crate) fn is_sparse(&self) -> bool {
        self.is_sparse.load(Relaxed)
    }

    /// Gives an entry a place below `limit`, if there is one.
    pub(crate) fn move_below<W>(&self, limit: usize, held: Held, value: &mut Retained<P, W>) {
        self.edit(|Books { policy: Policy { queues, .. }, deadlines, .. }| {
            let Some(new) = queues.move_below(held, limit) else { return };
            self.marks.set(new.place, self.marks.uses(held.stay.place));
            if let Some((expiry, times)) = self.limits().zip(value.times()) {
                deadlines.add(expiry.deadline(times), new, queues);
            }
            value.set_stay(new);
        });
    }

    /// Gives back the places that [`move_below`](Self::move_below) has emptied, in a table of this `size`. It tells
    /// whether the entries that are not held must be scheduled again.
    pub(crate) fn shrink(&self, size: usize) -> bool {
        self.edit(|Books { policy, deadlines, aliases, .. }| {
            policy.shrink();
            deadlines.clear_out(&policy.queues);
            aliases.retain(|_, count| count.is_alive());
            aliases.shrink_to(2 * aliases.len());
            self.is_sparse.store(false, Relaxed);
            deadlines.forget_loose(size)
        })
    }
}

/// Expiry. A time is zero in a cache that has no limit.
impl<P: Pointer> CacheState<P> {
    #[inline(always)]
    fn limits(&self) -> Option<&Expiry<P::Flavour>> {
        self.expiry.as_deref().filter(|expiry| expiry.has_limit())
    }

    #[inline(always)]
    pub(crate) fn now(&self) -> u64 {
        self.expiry.as_deref().map_or(0, Expiry::now)
    }

    pub(crate) fn time_to_live(&self) -> u64 {
        self.limits().map_or(NEVER, |expiry| expiry.time_to_live)
    }

    #[inline]
    pub(crate) fn age<W>(&self, value: &Retained<P, W>, now: u64) -> Age {
        let timed = self.limits().zip(value.times());
        match timed.map_or(Age::Fresh, |(expiry, times)| expiry.age(times, now)) {
            Age::Idle if !value.is_admitted() => Age::Fresh,
            age => age,
        }
    }

    /// Notes when a value was stored. One that is already noted keeps its times.
    #[inline]
    pub(crate) fn time<W>(&self, value: &mut Retained<P, W>, strong: &P, now: u64) {
        if self.limits().is_some() && value.times().is_none() {
            value.notes(strong).times = Times { stored: now, used: AtomicU64::new(now) };
        }
    }

    /// Has an entry looked at when it may next have aged.
    pub(crate) fn schedule<W>(&self, hash: u32, value: &Retained<P, W>) {
        let Some((expiry, times)) = self.limits().zip(value.times()) else { return };
        self.edit(|Books { policy, deadlines, .. }| match value.stay() {
            Some(stay) => deadlines.add(expiry.deadline(times), stay, &policy.queues),
            None => deadlines.add_loose(expiry.end_of_life(times), hash),
        });
    }

    pub(crate) fn deadline_count(&self) -> usize {
        self.books.lock().deadlines.len()
    }

    pub(crate) fn is_due(&self, now: u64) -> bool {
        self.expiry.as_ref().is_some_and(|expiry| expiry.next_due.load(Relaxed) <= now)
    }

    /// The hash and stay of an entry that may have aged, unless there is room for the `wanted` weight already.
    /// If it is held and fresh, it must be [scheduled](Self::schedule) again.
    pub(crate) fn take_due(&self, now: u64, wanted: Option<u64>) -> Option<(u32, Option<Stay>)> {
        let take = |Books { policy, deadlines, .. }: &mut Books<_>| {
            let has_room = wanted.is_some_and(|weight| policy.has_room_for(weight));
            (!has_room).then(|| deadlines.take_due(now, &policy.queues))?
        };
        self.is_due(now).then(|| self.edit(take))?
    }
}
