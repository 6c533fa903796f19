//! A signal of either flavour, whose subscribers are `D`s.
//!
//! An emit shares the list of seats and walks it with no lock held. A change made meanwhile copies
//! the list, which costs no more than that emit; any other change is made in place.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use weakref_core::hook::postpone;
use weakref_core::seam::{
    Contents, Owner, RawSlot, Registrar, Shares, Watchable, contain, is_sparse,
};

use crate::flavour::Flavour;

/// Names one subscription to one [`Signal`](crate::Signal). Dropping it does nothing.
///
/// ```
/// use std::sync::Arc;
/// use weakref_collections::Signal;
/// use weakref_core::Slotted;
///
/// let ticks = Signal::new();
/// let clock = Arc::new(Slotted::new("clock"));
/// let subscription = ticks.subscribe(&clock, |name, n: &u32| println!("{name}: {n}"));
/// assert!(ticks.unsubscribe(subscription));
/// assert_eq!(ticks.emit(&1), 0);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Subscription(u64);

pub(crate) trait Seated<F: Flavour>: 'static {
    /// Has an emit in progress skip it.
    fn leave(&self);
    fn unregister(&self, id: u64, registrar: &mut Registrar<'_, F>);
}

pub(crate) trait Subscriber<F: Flavour, E: ?Sized>: Seated<F> {
    /// False if it has left or its receiver is dead.
    fn call(&self, event: &E) -> bool;
}

pub(crate) struct Handler<W, H> {
    has_left: AtomicBool,
    receiver: W,
    handle: H,
}

impl<W, H> Handler<W, H> {
    pub(crate) fn new(receiver: W, handle: H) -> Self {
        Self { has_left: AtomicBool::new(false), receiver, handle }
    }
}

impl<F: Flavour, W: Watchable<Flavour = F>, H: 'static> Seated<F> for Handler<W, H> {
    fn leave(&self) {
        self.has_left.store(true, Relaxed);
    }

    fn unregister(&self, id: u64, registrar: &mut Registrar<'_, F>) {
        if let Some(receiver) = self.receiver.upgrade() {
            registrar.unregister(W::slot_of(&receiver), id);
            postpone(move || drop(receiver));
        }
    }
}

impl<F, W, H, E> Subscriber<F, E> for Handler<W, H>
where
    F: Flavour,
    W: Watchable<Flavour = F>,
    H: Fn(&W::Target, &E) + 'static,
    E: ?Sized,
{
    fn call(&self, event: &E) -> bool {
        !self.has_left.load(Relaxed)
            && self.receiver.upgrade().map(|receiver| (self.handle)(&receiver, event)).is_some()
    }
}

/// In order of id, and so oldest first. One that leaves makes a gap, until gaps are the majority.
type Seats<F, D> = Vec<(u64, Option<<F as weakref_core::seam::Flavour>::Shared<D>>)>;

pub(crate) struct Roster<F: Flavour, D: ?Sized> {
    seats: F::Shared<Seats<F, D>>,
    len: usize,
}

impl<F: Flavour, D: Seated<F> + ?Sized> Roster<F, D> {
    fn unseat(&mut self, id: u64) -> Option<F::Shared<D>> {
        let position = self.seats.binary_search_by_key(&id, |&(id, _)| id).ok()?;
        let seats = F::make_mut(&mut self.seats);
        let subscriber = seats[position].1.take()?;
        subscriber.leave();
        self.len -= 1;
        if self.len * 2 < seats.len() {
            seats.retain(|(_, seat)| seat.is_some());
            if seats.is_empty() || is_sparse(seats.len(), seats.capacity()) {
                seats.shrink_to(seats.len() * 2);
            }
        }
        Some(subscriber)
    }
}

fn discard(subscriber: impl Sized + 'static) {
    postpone(move || drop(subscriber));
}

impl<F: Flavour, D: Seated<F> + ?Sized> Contents<F> for Roster<F, D> {
    type Removed = Option<F::Shared<D>>;

    fn on_notice(&mut self, id: u64, _: &mut Registrar<'_, F>) -> Self::Removed {
        self.unseat(id)
    }

    fn dispose(removed: Self::Removed) {
        drop(removed);
    }

    fn close(self, registrar: &mut Registrar<'_, F>) {
        for (id, seat) in F::into_inner(self.seats).into_iter().flatten() {
            if let Some(subscriber) = seat {
                subscriber.unregister(id, registrar);
                discard(subscriber);
            }
        }
    }
}

pub(crate) struct Emitter<F: Flavour, D: ?Sized>(Owner<F, Roster<F, D>>);

impl<F: Flavour, D: ?Sized> Emitter<F, D> {
    pub(crate) const fn new() -> Self {
        Self(Owner::new())
    }
}

impl<F: Flavour + Shares<Roster<F, D>>, D: Seated<F> + ?Sized> Emitter<F, D> {
    pub(crate) fn subscribe(&self, slot: &RawSlot<F>, subscriber: F::Shared<D>) -> Subscription {
        // One sequence for all signals, so that another signal's subscription names nothing here.
        static SUBSCRIPTIONS: AtomicU64 = AtomicU64::new(0);

        let cell = self
            .0
            .get()
            .unwrap_or_else(|| self.0.init(Roster { seats: F::share(Vec::new()), len: 0 }));
        cell.write(0, |roster, registrar| {
            let id = SUBSCRIPTIONS.fetch_add(1, Relaxed);
            F::make_mut(&mut roster.seats).push((id, Some(subscriber)));
            roster.len += 1;
            registrar.register(slot, id);
            Subscription(id)
        })
    }

    pub(crate) fn unsubscribe(&self, Subscription(id): Subscription) -> bool {
        let mut removed = None;
        if let Some(cell) = self.0.get() {
            cell.write(0, |roster, registrar| {
                removed = roster.unseat(id);
                removed.iter().for_each(|subscriber| subscriber.unregister(id, registrar));
            });
        }
        removed.map(discard).is_some()
    }

    /// Counts the subscribers for which `call` is true.
    #[inline]
    fn each(&self, mut call: impl FnMut(u64, &D) -> bool) -> usize {
        let Some(cell) = self.0.get() else { return 0 };
        let seats = cell.read(0, |roster| roster.seats.clone());
        let count = seats
            .iter()
            .filter(|(id, seat)| seat.as_ref().is_some_and(|seat| call(*id, seat)))
            .count();
        // If the list has been replaced, this one may be the last owner of those who left.
        if let Some(seats) = F::into_inner(seats) {
            seats.into_iter().for_each(discard);
        }
        count
    }

    #[inline]
    pub(crate) fn emit<E: ?Sized>(&self, event: &E) -> usize
    where
        D: Subscriber<F, E>,
    {
        self.each(|_, subscriber| subscriber.call(event))
    }

    pub(crate) fn emit_to_all<E: ?Sized>(&self, event: &E) -> usize
    where
        D: Subscriber<F, E>,
    {
        self.each(|_, subscriber| {
            let mut was_called = true;
            contain(|| was_called = subscriber.call(event));
            was_called
        })
    }

    pub(crate) fn len(&self) -> usize {
        self.0.get().map_or(0, |cell| cell.read(0, |roster| roster.len))
    }

    pub(crate) fn clear(&self) {
        self.each(|id, _| self.unsubscribe(Subscription(id)));
    }
}

// No handler runs while the list is being changed.
impl<F: Flavour, D: ?Sized> UnwindSafe for Emitter<F, D> {}
impl<F: Flavour, D: ?Sized> RefUnwindSafe for Emitter<F, D> {}
