//! A cache's table: it visits the entries that the cache's state names, to hold them or let them go.
//!
//! A value that the cache lets go of is dropped with no lock held, and before the next is visited. So a
//! destructor always finds the other values where they were.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::ptr;
use std::time::Duration;

use weakref_core::seam::{Registrar, is_in_callback, release, shard_of};

use super::retention::{Reach, Retention, Stored};
use super::shard::Shard;
use super::{Houses, Table};
use crate::cache::{CacheState, Held, Retained};
use crate::entries::Bucket;
use crate::entry::{Entry, Half, Owned, Probe, Removed, Token};
use crate::flavour::Fits;
use crate::load::{AWAITED, Event, Running};
use crate::pointer::{Pointer, Tracked, address};
use crate::removal::{Age, RemovalCause};
use crate::unwind::after_dropping;

/// How many entries that are due one call visits in passing.
const FEW: usize = 4;

type Cache<K, P, W> = Table<<P as Pointer>::Flavour, Owned<K>, Retained<P, W>, CacheState<P>>;
type Locked<K, P, W> = Shard<<P as Pointer>::Flavour, Owned<K>, Retained<P, W>>;
type Cached<K, P, W> = Entry<Owned<K>, Retained<P, W>>;
type Place<'a, 'r, K, P, W> =
    (&'a mut Locked<K, P, W>, Bucket, &'a mut Registrar<'r, <P as Pointer>::Flavour>);
type Gone<K, P, W> = Option<Removed<<P as Pointer>::Flavour, Owned<K>, Retained<P, W>>>;

/// What is left to do once a new entry's lock is released.
pub struct Admission<K, P> {
    /// False if it has yet to be weighed.
    is_admitted: bool,
    victim: Option<Held>,
    /// The key and value of an evicted entry that nobody was using.
    unused: Option<(K, P)>,
}

impl<K, P> Default for Admission<K, P> {
    #[inline(always)]
    fn default() -> Self {
        Self { is_admitted: false, victim: None, unused: None }
    }
}

impl<K: Fits<P::Flavour>, P: Tracked<W>, W: 'static> Retention<P::Flavour, Owned<K>, Retained<P, W>>
    for CacheState<P>
where
    P::Flavour: Houses<Owned<K>, Retained<P, W>, Self>,
{
    type Admission = Admission<K, P>;

    #[inline(always)]
    fn now(&self) -> u64 {
        self.now()
    }

    fn time_to_live(&self) -> u64 {
        self.time_to_live()
    }

    #[inline(always)]
    fn age(&self, value: &Retained<P, W>, now: u64) -> Age {
        self.age(value, now)
    }

    #[inline(always)]
    fn count(&self, event: Event) {
        self.counters.count(event);
    }

    #[inline(always)]
    fn touch(&self, value: &Retained<P, W>, now: u64) -> bool {
        self.touch(value, now)
    }

    /// With no weigher all values weigh the same, so it evicts one at most.
    #[inline(never)]
    fn admit(
        table: &Cache<K, P, W>,
        shard: &mut Locked<K, P, W>,
        (bucket, strong, now): Stored<'_, Bucket, P>,
        admission: &mut Self::Admission,
    ) {
        let (cache, mut victim) = (&table.retention, None);
        let Entry { token, value, .. } = shard.entries.at_mut(bucket);
        let hash = token.hash_bits();
        cache.time(value, strong, now);
        admission.is_admitted = cache.weigher.is_none()
            && !shard.loads.is_exclusive()
            && cache.admit((hash, value), (1, now, true), |held| victim = Some(held));
        let Some(victim) = victim else { return };
        if !table.shards().is_split() || shard_of(victim.hash.into()) == shard_of(hash.into()) {
            admission.unused = Cache::take_if_unused(shard, victim);
        }
        admission.victim = admission.unused.is_none().then_some(victim);
    }

    #[inline(always)]
    fn settle(
        table: &Cache<K, P, W>,
        (token, value, now): Stored<'_, Token, P>,
        admission: &mut Self::Admission,
    ) {
        if let Some(unused) = admission.unused.take() {
            Cache::<K, P, W>::drop_unused(unused);
        } else if let Some(victim) = admission.victim {
            table.evict(victim);
        } else if !admission.is_admitted {
            table.weigh_and_hold(token, value, now);
        }
    }

    fn leave(&self, Entry { token, value, .. }: &Cached<K, P, W>, age: Age) {
        self.leave(token.hash_bits(), value, if value.is_alive() { age } else { Age::Fresh });
    }

    #[inline(always)]
    fn tidy(table: &Cache<K, P, W>, reach: Reach, now: u64) {
        let cache = &table.retention;
        let has_work = match reach {
            Reach::Few => cache.is_due(now),
            Reach::Entry(None) => cache.is_sparse(),
            Reach::Value(..) => true,
            _ => now != 0 || cache.is_sparse(),
        };
        if has_work {
            table.let_go_of(reach, now);
        }
    }
}

impl<K: Fits<P::Flavour>, P: Tracked<W>, W: 'static> Cache<K, P, W>
where
    P::Flavour: Houses<Owned<K>, Retained<P, W>, CacheState<P>>,
{
    /// Runs `visit` on an entry with this hash that `is_it`, and then drops what that gives. False if there is none.
    fn visit_twin(
        &self,
        (hash, is_it): (Token, impl Fn(&Cached<K, P, W>) -> bool),
        visit: impl FnOnce(Place<'_, '_, K, P, W>) -> Gone<K, P, W>,
    ) -> bool {
        let gone = self.shards().write(hash.key_notice(), |shard, registrar| {
            let bucket = shard.entries.twins(hash).find(|&twin| is_it(shard.entries.at(twin)))?;
            let gone = visit((shard, bucket, registrar));
            shard.entries.shrink_if_sparse();
            Some(gone)
        });
        gone.is_some()
    }

    /// The hash of the entry that has this stay, and a test for it.
    #[inline(always)]
    fn seek(Held { hash, stay }: Held) -> (Token, impl Fn(&Cached<K, P, W>) -> bool) {
        let hash = Token::of_notice(hash.into());
        (hash, move |entry| entry.token.is_twin_of(hash) && entry.value.stay() == Some(stay))
    }

    /// Ends the hold on an entry's value. The entry stays while the value has other owners, unless that has
    /// too many such keys.
    fn loosen(
        &self,
        (shard, bucket, registrar): Place<'_, '_, K, P, W>,
        age: Age,
    ) -> Gone<K, P, W> {
        let (cache, mut gone) = (&self.retention, Removed::new(None, None));
        let has_listener = shard.entries.listener.is_some();
        let Entry { token, value, .. } = shard.entries.at_mut(bucket);
        if !has_listener && value.is_unused() {
            cache.leave(token.hash_bits(), value, age);
            return Some(shard.entries.take_out(bucket, None, RemovalCause::Removed, registrar));
        }
        let strong = gone.value_hold.insert(value.stay().and_then(|_| value.hold())?);
        let slot = P::slot(strong);
        cache.leave(token.hash_bits(), value, age);
        value.loosen();
        slot.inspect(|slot| _ = registrar.register(slot, token.value_notice()));
        if !shard.loads.is_exclusive() && !cache.has_room_for_key(value, strong) {
            return Some(shard.entries.take_out(bucket, None, RemovalCause::Removed, registrar));
        }
        cache.schedule(token.hash_bits(), value);
        Some(gone)
    }

    /// A listener must wait for the value's destructor, so it hears from the slot.
    #[inline(always)]
    fn take_if_unused(shard: &mut Locked<K, P, W>, held: Held) -> Option<(K, P)> {
        if shard.entries.listener.is_some() {
            return None;
        }
        let (hash, is_it) = Self::seek(held);
        let entry = shard.entries.try_take(hash, is_it, Retained::is_unused)?;
        Some((entry.key.0, entry.value.into_held()?))
    }

    #[inline(always)]
    fn drop_unused((key, value): (K, P)) {
        release(value);
        Half::<P::Flavour>::discard(Owned(key));
    }

    #[inline(never)]
    fn evict(&self, victim: Held) {
        let hash = victim.hash.into();
        match self.shards().write_unscoped(hash, |shard, _| Self::take_if_unused(shard, victim)) {
            Some(entry) => Self::drop_unused(entry),
            None => _ = self.visit_twin(Self::seek(victim), |place| self.loosen(place, Age::Fresh)),
        }
    }

    fn evict_all(&self, victims: impl IntoIterator<Item = Held>) {
        victims.into_iter().for_each(|victim| self.evict(victim));
        self.compact_if_sparse();
    }

    #[inline(never)]
    fn weigh_and_hold(&self, token: Token, value: &P, now: u64) {
        let weighing = (ptr::from_ref(&self.retention).addr(), address(&**value) as u64);
        let weight = match &self.retention.weigher {
            None => Some(1),
            // A weigher may look its own value up.
            Some(_) if Running::includes(weighing) => None,
            Some(weigher) => {
                let _running = Running::enter(weighing);
                let weighed = catch_unwind(AssertUnwindSafe(|| weigher(value).max(1)));
                let let_go = |_: &_| self.hold(token, value, None, now);
                Some(weighed.inspect_err(let_go).unwrap_or_else(|panic| resume_unwind(panic)))
            }
        };
        self.hold(token, value, weight, now);
    }

    /// Holds an entry's value, if it still has it. With no `weight`, or too much, it lets go of it.
    fn hold(&self, token: Token, strong: &P, weight: Option<u64>, now: u64) {
        let cache = &self.retention;
        if weight.is_some_and(|weight| cache.is_due(now) && weight <= cache.capacity()) {
            self.review_due(cache.deadline_count(), weight, now);
        }
        // Nearly always there is one victim at most, which needs no allocation.
        let (mut victims, mut last_victim) = (Vec::new(), None);
        let is_it = |it: &Cached<K, P, W>| it.token == token && it.value.is_source_of(strong);
        self.visit_twin((token, is_it), |(shard, bucket, registrar)| {
            let (slot, value) = (P::slot(strong), &mut shard.entries.at_mut(bucket).value);
            if value.is_admitted() {
                cache.note_use(value, now);
                return None;
            }
            let lease = slot.filter(|_| shard.loads.is_exclusive());
            let is_awaited = lease.is_some_and(|slot| registrar.is_registered(slot, AWAITED));
            let weight = weight.filter(|&weight| !is_awaited && weight <= cache.capacity());
            // If it cannot be withdrawn, a notice is on its way to remove the entry.
            let withdraw = |slot| registrar.unregister(slot, token.value_notice());
            if value.stay().is_none() && !(weight.is_some() && slot.is_none_or(withdraw)) {
                return None;
            }
            value.grasp(strong);
            let evict = |victim| victims.extend(last_victim.replace(victim));
            let admit =
                |weight| cache.admit((token.hash_bits(), value), (weight, now, false), evict);
            let is_admitted = weight.is_some_and(admit);
            (!is_admitted).then(|| self.loosen((shard, bucket, registrar), Age::Fresh))?
        });
        self.evict_all(victims.into_iter().chain(last_victim));
    }

    fn compact_if_sparse(&self) {
        self.retention.is_sparse().then(|| self.compact());
    }

    /// Moves the held entries to the policy's first places, so that it can give the others back, and has it
    /// forget the deadlines of entries that have gone.
    #[cold]
    fn compact(&self) {
        let (cache, mut size) = (&self.retention, 0);
        let (limit, outliers) = cache.outliers();
        for held in outliers {
            self.visit_twin(Self::seek(held), |(shard, bucket, _)| {
                cache.move_below(limit, held, &mut shard.entries.at_mut(bucket).value);
                None
            });
        }
        self.write_each(|shard, _| size += shard.entries.size(), drop);
        if cache.shrink(size) {
            self.read_each(|shard| {
                let loose = shard.entries.iter().filter(|it| it.value.stay().is_none());
                loose.for_each(|it| cache.schedule(it.token.hash_bits(), &it.value));
                true
            });
        }
    }

    pub(crate) fn release(&self, mut probe: impl Probe<Owned<K>>) -> bool {
        let gone = self.write(&mut probe, |shard, probe, registrar| {
            let bucket = shard.entries.find(probe)?;
            let gone = self.loosen((shard, bucket, registrar), Age::Fresh);
            gone.inspect(|_| shard.entries.shrink_if_sparse())
        });
        after_dropping(probe, gone.is_some())
    }

    pub(crate) fn release_all(&self) {
        self.evict_all(self.retention.end_all());
    }

    pub(crate) fn set_capacity(&self, capacity: u64) {
        self.evict_all(self.retention.set_capacity(capacity));
    }

    #[inline(never)]
    fn let_go_of(&self, reach: Reach, now: u64) {
        let (cache, mut aged) = (&self.retention, Vec::new());
        let has_aged = |entry: &Cached<K, P, W>| cache.age(&entry.value, now) != Age::Fresh;
        let if_aged = |entry: &Cached<K, P, W>| has_aged(entry).then_some(entry.token);
        match reach {
            // Each listener would otherwise free a few more, and so one call all of them.
            Reach::Few | Reach::Due if is_in_callback() => {}
            Reach::Swept => return self.compact(),
            Reach::Few => self.review_due(FEW, None, now),
            Reach::Due => self.review_due(cache.deadline_count(), None, now),
            Reach::Entry(token) => aged.extend(token.and_then(|it| self.visit(it.into(), if_aged))),
            Reach::Every => self.read_each(|shard| {
                aged.extend(shard.entries.iter().filter_map(if_aged));
                true
            }),
            Reach::Value(hash, address) => {
                let holds = |it: &Retained<P, W>| it.stay().and(it.address()) == Some(address);
                let is_it = |entry: &Cached<K, P, W>| holds(&entry.value);
                while self.visit_twin((hash, is_it), |place| self.loosen(place, Age::Fresh)) {}
            }
        }
        for token in aged {
            let is_it = |entry: &Cached<K, P, W>| entry.token == token && has_aged(entry);
            self.visit_twin((token, is_it), |place| self.review(place, now));
        }
        self.compact_if_sparse();
    }

    /// Visits at `most` this many entries that are due, and no more than makes room for a `wanted` weight.
    fn review_due(&self, most: usize, wanted: Option<u64>, now: u64) {
        for (hash, stay) in (0..most).map_while(|_| self.retention.take_due(now, wanted)) {
            let is_it = |Entry { value, .. }: &Cached<K, P, W>| {
                value.stay() == stay
                    && (stay.is_some() || self.retention.age(value, now) != Age::Fresh)
            };
            self.visit_twin((Token::of_notice(hash.into()), is_it), |place| {
                self.review(place, now)
            });
        }
    }

    /// An expired entry leaves its key's reload alone, since that has a newer value.
    fn review(
        &self,
        (shard, bucket, registrar): Place<'_, '_, K, P, W>,
        now: u64,
    ) -> Gone<K, P, W> {
        let (cache, entry) = (&self.retention, shard.entries.at(bucket));
        match cache.age(&entry.value, now) {
            Age::Fresh => cache.schedule(entry.token.hash_bits(), &entry.value),
            Age::Idle => return self.loosen((shard, bucket, registrar), Age::Idle),
            Age::Expired => {
                Retention::leave(cache, entry, Age::Expired);
                let cause = RemovalCause::Expired;
                return Some(shard.entries.take_out(bucket, None, cause, registrar));
            }
        }
        None
    }

    pub(crate) fn expire(&self) {
        self.review_due(self.retention.deadline_count(), None, self.retention.now());
        self.compact_if_sparse();
    }

    /// Sets the limit after which entries have this age. Those that have no times yet count as stored now.
    pub(crate) fn set_limit(&mut self, age: Age, limit: Duration) {
        self.retention.set_limit(age, limit);
        let (cache, mut tokens) = (&self.retention, Vec::new());
        self.write_each(|shard, _| tokens.extend(shard.entries.iter().map(|it| it.token)), drop);
        for token in tokens {
            // Only here, because an empty cache may be about to get another clock.
            let (now, mut gone) = (cache.now(), Removed::new(None, None));
            self.visit_twin((token, |it: &Cached<K, P, W>| it.token == token), |(shard, at, _)| {
                let value = &mut shard.entries.at_mut(at).value;
                cache.time(value, gone.value_hold.insert(value.hold()?), now);
                cache.schedule(token.hash_bits(), value);
                Some(gone)
            });
        }
    }
}
