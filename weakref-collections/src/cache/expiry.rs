//! Time to idle and time to live, with no thread and no queue of deadlines.
//!
//! Each limit knows a time that nothing it governs is older than. Until that is too old, a call only
//! reads the clock. From then on a call checks its own key, and takes one step of a scan that frees what
//! has expired and finds the oldest of the rest.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::time::Duration;

use weakref_core::seam::{Mutex, PARTS};

use super::clock::{Clock, NEVER, nanoseconds};
use super::marks::Stay;
use super::{Cached, Entries, Holds};
use crate::entry::{Half, Owned, Token};
use crate::flavour::Flavour;
use crate::pointer::{Pointer, Tracked};
use crate::table::{Houses, Reach};

/// How many buckets or places one call looks at.
const STEP: usize = 64;

/// A scan in progress.
#[derive(Default)]
struct Pass {
    part: usize,
    /// The oldest time that it has seen, or the time at which it began.
    oldest: Option<u64>,
}

struct Limit<F: Flavour> {
    span: u64,
    oldest: AtomicU64,
    pass: Mutex<F, Pass>,
}

impl<F: Flavour> Limit<F> {
    fn new(span: Duration) -> Self {
        Self {
            span: nanoseconds(span),
            oldest: AtomicU64::new(0),
            pass: Mutex::new(Pass::default()),
        }
    }

    fn is_past(&self, stamp: u64, now: u64) -> bool {
        now.saturating_sub(stamp) >= self.span
    }

    /// Acquire pairs with `step`: what a scan has freed is gone for whoever trusts its result.
    fn is_due(&self, now: u64) -> bool {
        self.is_past(self.oldest.load(Acquire), now)
    }

    /// Runs `scan`, unless another thread is at it. That lowers the time that it is given to the oldest
    /// that it sees, and tells whether the pass is over.
    fn step(&self, now: u64, scan: impl FnOnce(&mut usize, &mut u64) -> bool) {
        let Some(mut pass) = self.pass.try_lock() else { return };
        let Pass { part, oldest } = &mut *pass;
        let oldest = oldest.get_or_insert(now);
        if scan(part, oldest) {
            self.oldest.store(*oldest, Release);
            *pass = Pass::default();
        }
    }
}

pub(super) struct Expiry<F: Flavour> {
    clock: Clock<F>,
    idle: Limit<F>,
    live: Limit<F>,
    expirations: AtomicU64,
}

impl<F: Flavour> Expiry<F> {
    #[inline(never)]
    pub(super) fn now(&self) -> u64 {
        if self.idle.span == NEVER && self.live.span == NEVER { 0 } else { self.clock.now() }
    }

    pub(super) fn has_expired(&self, stamp: u64, now: u64) -> bool {
        self.live.is_past(stamp, now)
    }

    pub(super) fn expirations(&self) -> u64 {
        self.expirations.load(Relaxed)
    }

    pub(super) fn count(&self, expirations: usize) {
        if expirations > 0 {
            self.expirations.fetch_add(expirations as u64, Relaxed);
        }
    }

    #[inline(never)]
    pub(super) fn freshen<K: 'static, P, W: 'static>(
        &self,
        table: &Entries<K, P, W>,
        reach: Reach,
    ) -> u64
    where
        P: Tracked<W, Flavour = F>,
        F: Houses<Owned<K>, Cached<P, W>, Holds<P>>,
    {
        let now = self.now();
        if self.live.is_due(now) || self.idle.is_due(now) {
            self.free_expired(table, reach, now);
        }
        now
    }

    #[cold]
    fn free_expired<K: 'static, P, W: 'static>(
        &self,
        table: &Entries<K, P, W>,
        reach: Reach,
        now: u64,
    ) where
        P: Tracked<W, Flavour = F>,
        F: Houses<Owned<K>, Cached<P, W>, Holds<P>>,
    {
        let holds = &table.keeper;
        let expire = |(token, stamp): (Token, u64)| {
            if self.has_expired(stamp, now) {
                table.expire_twins(token, now, |expired| self.count(expired));
            }
        };
        if let Reach::Twins(hash) = reach {
            let (mut oldest, mut idle) = (now, Vec::new());
            table.visit_twins(hash, |value, stamp| {
                oldest = oldest.min(stamp);
                // One that is past both limits counts once.
                if self.idle.is_due(now) && !self.has_expired(stamp, now) {
                    let held = value.address().map(|address| (address, value.note.get()));
                    idle.extend(held.and_then(|it| {
                        holds.take_if_idle(it, |time| self.idle.is_past(time, now))
                    }));
                }
            });
            self.count(idle.len());
            holds.release_each(idle);
            expire((hash, oldest));
        }
        if self.live.is_due(now) {
            let mut stamped = Vec::new();
            self.live.step(now, |part, oldest| {
                let (scan, is_split) = table.scan(*part, now, STEP);
                // The expired ones too, since they are still there.
                *oldest = scan.stamped.iter().fold(*oldest, |oldest, entry| oldest.min(entry.1));
                *part += usize::from(scan.is_finished);
                stamped = scan.stamped;
                scan.is_finished && (!is_split || *part == PARTS)
            });
            stamped.into_iter().for_each(expire);
            if let Reach::All = reach {
                table.each_stamp(expire);
            }
        }
        holds.release_idle(self, now, !matches!(reach, Reach::All));
    }
}

impl<P: Pointer> Holds<P> {
    fn expiry(&mut self) -> &mut Expiry<P::Flavour> {
        self.expiry.get_or_insert_with(|| {
            let [idle, live] = [Duration::MAX; 2].map(Limit::new);
            Box::new(Expiry { clock: Clock::new(), idle, live, expirations: AtomicU64::new(0) })
        })
    }

    pub(crate) fn set_clock(&mut self, read: <P::Flavour as Flavour>::Function<(), Duration>) {
        self.expiry().clock.replace(read);
    }

    pub(crate) fn set_time_to_live(&mut self, span: Duration) {
        self.expiry().live = Limit::new(span);
    }

    pub(crate) fn set_time_to_idle(&mut self, span: Duration) {
        self.expiry().idle = Limit::new(span);
        let times = self.usage.times.get_or_insert_default();
        let mut policy = self.policy.lock();
        policy.stays().for_each(|stay| _ = times.make(stay.place));
        policy.cursor = 0;
    }

    fn take_if_idle(
        &self,
        (value, stay): (usize, Stay),
        is_idle: impl Fn(u64) -> bool,
    ) -> Option<P> {
        let is_marked = self.usage.marks.as_ref().is_some_and(|marks| marks.lasts(stay));
        if is_marked && !is_idle(self.usage.last_used(stay.place)) {
            return None;
        }
        let mut policy = self.policy.lock();
        let place = policy.place_of(value).filter(|&it| is_idle(self.usage.last_used(it)))?;
        policy.end(place, &self.usage)
    }

    fn release_idle(&self, expiry: &Expiry<P::Flavour>, now: u64, is_one_step: bool) {
        if !expiry.idle.is_due(now) {
            return;
        }
        let (limit, mut idle) = (&expiry.idle, Vec::new());
        if is_one_step {
            limit.step(now, |_, oldest| {
                // The idle ones too, since they are still alive.
                let is_idle = |time: u64| {
                    *oldest = time.min(*oldest);
                    limit.is_past(time, now)
                };
                self.policy.lock().scan(Some(STEP), (&self.usage, now), is_idle, &mut idle)
            });
        } else {
            self.policy.lock().scan(
                None,
                (&self.usage, now),
                |it| limit.is_past(it, now),
                &mut idle,
            );
        }
        expiry.count(idle.len());
        self.release_each(idle);
    }
}
