//! Keeps the policy in step with the table.
//!
//! A value is admitted only under the table's lock, through an entry that names it, and that entry
//! gets a ticket. Whoever removes an entry hands its ticket back. So no race can leave a value held
//! that no key names. The policy's lock is taken inside the table's, and runs no user code.

use std::sync::{Arc, Weak};

use weakref_core::Weakrefable;
use weakref_core::hook::postpone;
use weakref_core::seam::{Mutex, contain};

use super::marks::{Marks, Stay, Ticket};
use super::policy::Policy;
use super::stats::{CacheStats, Counters, Event};
use crate::flavour::Threaded;
use crate::load::Observer;
use crate::shard::half::{Copied, Owned, Weakly};
use crate::shard::probe::Probe;
use crate::shard::removed::Removed;
use crate::shard::token::Token;
use crate::table::Table;

pub(super) type Cached<V> = Weakly<Weak<V>, Ticket>;
pub(super) type Entries<K, V> = Table<Threaded, Owned<K>, Cached<V>>;
type Weigher<V> = Box<dyn Fn(&V) -> u64 + Send + Sync>;

#[repr(C)]
pub(super) struct Holds<V: ?Sized> {
    /// Only the scan-resistant policy has them.
    marks: Option<Box<Marks>>,
    pub(super) weigher: Option<Weigher<V>>,
    counters: Counters,
    /// Hits read the fields above, and must not share a cache line with what misses write.
    _gap: [u64; 8],
    policy: Mutex<Threaded, Policy<V>>,
}

impl<V: ?Sized> Holds<V> {
    pub(super) fn new(capacity: u64) -> Self {
        let policy = Mutex::new(Policy::new(capacity));
        Self { marks: None, weigher: None, counters: Counters::default(), _gap: [0; 8], policy }
    }

    pub(super) fn resist_scans(&mut self) {
        let marks = self.marks.get_or_insert_default();
        self.policy.lock().stays().for_each(|stay| marks.begin(stay));
    }

    pub(super) fn capacity(&self) -> u64 {
        self.policy.lock().capacity
    }

    pub(super) fn weight(&self) -> u64 {
        self.policy.lock().weight()
    }

    pub(super) fn stats(&self) -> CacheStats {
        self.counters.stats(self.policy.lock().evictions)
    }

    pub(super) fn set_capacity(&self, capacity: u64) {
        let mut evicted = Vec::new();
        let mut policy = self.policy.lock();
        policy.capacity = capacity;
        policy.evict_down_to(capacity, self.marks.as_deref(), |value| evicted.push(value));
        drop(policy);
        evicted.into_iter().for_each(|value| contain(|| drop(value)));
    }

    pub(super) fn release_all(&self) {
        let released = self.policy.lock().take_all(self.marks.as_deref());
        released.for_each(|value| contain(|| drop(value)));
    }

    /// Counts a use of a value, and tells whether the stay still lasts.
    #[inline]
    fn touch(&self, stay: Stay) -> bool {
        match &self.marks {
            Some(marks) => marks.count_use(stay),
            None => self.policy.lock().promote(stay),
        }
    }

    #[inline]
    fn known_weight(&self) -> Option<u64> {
        self.weigher.is_none().then_some(1)
    }

    /// False if the value is not held and has yet to be weighed. The table must be locked.
    #[inline]
    fn hold(
        &self,
        value: &Arc<V>,
        weight: Option<u64>,
        key: (&Ticket, u32),
        evicted: impl FnMut(Arc<V>),
    ) -> bool {
        let mut policy = self.policy.lock();
        match (policy.join(value, key.0), &self.marks, weight) {
            (Some(stay), Some(marks), _) => _ = marks.count_use(stay),
            (Some(stay), None, _) => _ = policy.promote(stay),
            (None, marks, Some(weight)) => {
                policy.admit((value, weight), key, marks.as_deref(), evicted)
            }
            (None, _, None) => return false,
        }
        true
    }
}

impl<V: Weakrefable + ?Sized> Holds<V> {
    /// Holds `value`, if the entry with this token still has it.
    #[inline(never)]
    pub(super) fn keep<K: Send + Sync + 'static>(
        &self,
        entries: &Entries<K, V>,
        token: Token,
        value: &Arc<V>,
    ) {
        let try_to_keep = |weight| {
            let mut evicted = None;
            let is_held = entries.visit(token, |_, cached| {
                let key = (&cached.1, token.hash_bits());
                let evict = |value| discard(evicted.replace(value));
                cached.is_source_of(value).then(|| self.hold(value, weight, key, evict))
            });
            discard(evicted);
            is_held != Some(false)
        };
        if !try_to_keep(self.known_weight()) {
            try_to_keep(self.weigher.as_ref().map(|weigher| weigher(value).max(1)));
        }
    }

    /// Hands back the ticket of an entry that has gone.
    pub(super) fn release<K: 'static>(
        &self,
        removed: Removed<Threaded, Owned<K>, Cached<V>>,
    ) -> Removed<Threaded, Owned<K>, Cached<V>> {
        if let Some((cached, value)) = removed.live_value() {
            // `removed` holds the value too, so no destructor runs here.
            self.policy.lock().leave(value, cached.1.get(), self.marks.as_deref());
        }
        removed
    }
}

/// Under a lock this allocates, so callers keep the last value, nearly always the only one, for later.
#[inline]
fn discard<V: ?Sized + 'static>(evicted: Option<Arc<V>>) {
    if let Some(value) = evicted {
        postpone(move || drop(value));
    }
}

impl<V: ?Sized> Drop for Holds<V> {
    fn drop(&mut self) {
        self.release_all();
    }
}

/// One look-up, which counts as a use.
pub(super) struct Use<'a, K, V: ?Sized> {
    entries: &'a Entries<K, V>,
    holds: &'a Holds<V>,
    is_held: bool,
    has_missed: bool,
    evicted: Option<Arc<V>>,
}

impl<'a, K, V: ?Sized> Use<'a, K, V> {
    #[inline]
    pub(super) fn new(entries: &'a Entries<K, V>, holds: &'a Holds<V>) -> Self {
        Self { entries, holds, is_held: false, has_missed: false, evicted: None }
    }
}

impl<K: Send + Sync + 'static, V: Weakrefable + ?Sized> Observer<Threaded, Cached<V>>
    for Use<'_, K, V>
{
    #[inline]
    fn hit(&mut self, cached: &Cached<V>) {
        self.is_held = self.holds.touch(cached.1.get());
    }

    #[inline]
    fn missed(&mut self) {
        self.has_missed = true;
        self.holds.counters.count(Event::Miss);
    }

    #[inline]
    fn storing(&mut self, token: Token, cached: &Cached<V>, value: &Arc<V>) {
        let (key, evict) =
            ((&cached.1, token.hash_bits()), |value| discard(self.evicted.replace(value)));
        self.is_held = self.holds.hold(value, self.holds.known_weight(), key, evict);
    }

    #[inline(always)]
    fn returning(&mut self, token: Token, value: &Arc<V>) {
        self.holds.counters.count(if self.has_missed { Event::Load } else { Event::Hit });
        discard(self.evicted.take());
        if !self.is_held {
            self.holds.keep(self.entries, token, value);
        }
    }
}

impl<K: Send + Sync + 'static, V: Weakrefable + ?Sized> Use<'_, K, V> {
    #[inline]
    pub(super) fn get(mut self, key: impl Probe<Owned<K>>) -> Option<Arc<V>> {
        let found = self.entries.read(key, |entry| {
            let value = entry.value.copy()?;
            self.hit(entry.value);
            Some((entry.token, value))
        });
        let Some((token, value)) = found else {
            self.missed();
            return None;
        };
        self.returning(token, &value);
        Some(value)
    }
}
