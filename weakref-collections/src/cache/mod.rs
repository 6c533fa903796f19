//! What makes a value map a cache: a policy that holds values, kept in step with the table.
//!
//! A value is admitted only under the table's lock, through an entry that names it, and that entry
//! gets a ticket. Whoever removes an entry hands its ticket back. So no race can leave a value held
//! that no key names. The policy's lock is taken inside the table's, and runs no user code.

mod clock;
mod expiry;
mod marks;
mod policy;
mod queues;
mod stats;

use std::ptr;
use std::sync::OnceLock;

use weakref_core::seam::{self, Mutex};

use self::expiry::Expiry;
pub(crate) use self::marks::Ticket;
use self::marks::Usage;
use self::policy::Policy;
pub use self::stats::CacheStats;
use self::stats::Counters;
use crate::entry::{Half, Owned, Token, Weakly};
use crate::flavour::Flavour;
use crate::load::Running;
use crate::pointer::{Pointer, Tracked, address, release};
use crate::table::{Event, Houses, Keeper, Reach, Table};

type Cached<P, W> = Weakly<P, W, Ticket>;
type Entries<K, P, W> = Table<<P as Pointer>::Flavour, Owned<K>, Cached<P, W>, Holds<P>>;

#[repr(C)]
pub struct Holds<P: Pointer> {
    usage: Usage,
    expiry: Option<Box<Expiry<P::Flavour>>>,
    pub(crate) weigher: Option<<P::Flavour as Flavour>::Weigher<P::Target>>,
    counters: Counters,
    /// How to drop held values. It is noted with the first, since a cache's type promises no `'static`.
    release_all: OnceLock<fn(Vec<P>)>,
    /// Hits read the fields above, and must not share a cache line with what misses write.
    _gap: [u64; 4],
    policy: Mutex<P::Flavour, Policy<P>>,
}

impl<P: Pointer> Holds<P> {
    pub(crate) fn new(capacity: u64) -> Self {
        Self {
            usage: Usage::default(),
            expiry: None,
            weigher: None,
            counters: Counters::default(),
            release_all: OnceLock::new(),
            _gap: [0; 4],
            policy: Mutex::new(Policy::new(capacity)),
        }
    }

    pub(crate) fn resist_scans(&mut self) {
        let marks = self.usage.marks.get_or_insert_default();
        self.policy.lock().stays().for_each(|stay| marks.begin(stay, 0));
    }

    pub(crate) fn capacity(&self) -> u64 {
        self.policy.lock().capacity
    }

    pub(crate) fn weight(&self) -> u64 {
        self.policy.lock().weight()
    }

    pub(crate) fn stats(&self) -> CacheStats {
        let expirations = self.expiry.as_ref().map_or(0, |expiry| expiry.expirations());
        self.counters.stats(self.policy.lock().evictions, expirations)
    }

    fn release_each(&self, values: Vec<P>) {
        self.release_all.get().inspect(|release_all| release_all(values));
    }

    pub(crate) fn set_capacity(&self, capacity: u64) {
        let mut evicted = Vec::new();
        let mut policy = self.policy.lock();
        policy.capacity = capacity;
        policy.evict_down_to(capacity, &self.usage, |value| evicted.push(value));
        policy.shrink_if_sparse(&self.usage);
        drop(policy);
        self.release_each(evicted);
    }

    pub(crate) fn release_all(&self) {
        let released = self.policy.lock().take_all(&self.usage);
        self.release_each(released);
    }

    /// Ends the hold on the value at this address, and gives it.
    pub(crate) fn end_stay(&self, value: usize) -> Option<P> {
        let mut policy = self.policy.lock();
        let place = policy.place_of(value)?;
        policy.end(place, &self.usage)
    }

    fn known_weight(&self) -> Option<u64> {
        self.weigher.is_none().then_some(1)
    }

    /// False if the value is not held and has yet to be weighed. The table must be locked, so that
    /// what this evicts is dropped later. The last value, nearly always the only one, is the caller's
    /// to release, which saves an allocation.
    #[inline]
    fn hold(
        &self,
        (value, weight): (&P, Option<u64>),
        key: (&Ticket, u32),
        now: u64,
        evicted: &mut Option<P>,
    ) -> bool
    where
        P: 'static,
    {
        self.release_all.get_or_init(|| seam::release_all);
        let mut policy = self.policy.lock();
        let Some(stay) = policy.join(value, key.0) else {
            let evict = |value| _ = evicted.replace(value).map(release);
            let admit = |weight| policy.admit((value, weight), key, (&self.usage, now), evict);
            return weight.map(admit).is_some();
        };
        self.usage.note_time(stay.place, now);
        match &self.usage.marks {
            Some(marks) => marks.count_use(stay),
            None => policy.promote(stay),
        }
    }
}

impl<P: Pointer> Drop for Holds<P> {
    fn drop(&mut self) {
        self.release_all();
    }
}

impl<K: 'static, P, W: 'static> Keeper<P::Flavour, Owned<K>, Cached<P, W>> for Holds<P>
where
    P: Tracked<W>,
    P::Flavour: Houses<Owned<K>, Cached<P, W>, Self>,
{
    fn now(&self) -> u64 {
        self.expiry.as_ref().map_or(0, |expiry| expiry.now())
    }

    fn freshen(table: &Entries<K, P, W>, reach: Reach) -> u64 {
        table.keeper.expiry.as_ref().map_or(0, |expiry| expiry.freshen(table, reach))
    }

    fn has_expired(&self, stamp: u64, now: u64) -> bool {
        self.expiry.as_ref().is_some_and(|expiry| expiry.has_expired(stamp, now))
    }

    fn count_expiry(&self) {
        self.expiry.as_ref().inspect(|expiry| expiry.count(1));
    }

    fn count(&self, event: Event) {
        self.counters.count(event);
    }

    #[inline(always)]
    fn touch(&self, stored: &Cached<P, W>, now: u64) -> bool {
        let stay = stored.note.get();
        let lasts = match &self.usage.marks {
            Some(marks) => marks.count_use(stay),
            None => self.policy.lock().promote(stay),
        };
        if lasts {
            self.usage.note_time(stay.place, now);
        }
        lasts
    }

    /// With no weigher all values weigh the same, so this evicts only the one that the caller releases.
    fn admit(
        &self,
        (token, stored): (Token, &Cached<P, W>),
        value: &P,
        now: u64,
        evicted: &mut Option<P>,
    ) -> bool {
        self.hold((value, self.known_weight()), (&stored.note, token.hash_bits()), now, evicted)
    }

    #[inline(never)]
    fn keep(table: &Entries<K, P, W>, token: Token, value: &P, now: u64) {
        let holds = &table.keeper;
        let try_to_keep = |weight| {
            let mut evicted = None;
            let is_held = table.visit(token.into(), |entry| {
                let key = (&entry.value.note, token.hash_bits());
                let is_it = entry.value.is_source_of(value);
                is_it.then(|| holds.hold((value, weight), key, now, &mut evicted))
            });
            evicted.into_iter().for_each(release);
            is_held != Some(false)
        };
        // A weigher may look its own value up.
        let weighing = (ptr::from_ref(holds).addr(), address(&**value) as u64);
        if !try_to_keep(holds.known_weight()) && !Running::includes(weighing) {
            let running = Running::enter(weighing);
            let weight = holds.weigher.as_ref().map(|weigher| weigher(value).max(1));
            drop(running);
            try_to_keep(weight);
        }
    }

    fn leave(&self, stored: &Cached<P, W>) -> Option<P> {
        self.policy.lock().leave(stored.address()?, stored.note.get(), &self.usage)
    }

    fn evict(&self, stored: &Cached<P, W>) -> Option<P> {
        self.end_stay(stored.address()?)
    }
}
