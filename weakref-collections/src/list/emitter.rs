//! A signal: a list with a subscriber at each place.
//!
//! An emit shares the places and walks them with no lock held. A change made meanwhile copies them,
//! which costs no more than that emit; any other change is made in place.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use weakref_core::hook::postpone;
use weakref_core::seam::{self, Contents, Owner, Registrar, Shares};

use super::places::Places;
use crate::flavour::{Flavour, Subscriber};
use crate::pointer::{Eager, Pointer, Tracked, release};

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

pub(crate) struct Handler<P: Pointer, H> {
    has_left: AtomicBool,
    receiver: P::Weak,
    handle: H,
}

impl<P: Pointer, H> Handler<P, H> {
    pub(crate) fn new(receiver: &P, handle: H) -> Self {
        Self { has_left: AtomicBool::new(false), receiver: P::downgrade(receiver), handle }
    }
}

impl<P: Tracked<Eager>, H: Fn(&P::Target, &E) + 'static, E: ?Sized> Subscriber<P::Flavour, E>
    for Handler<P, H>
{
    fn call(&self, event: &E) -> bool {
        !self.has_left.load(Relaxed)
            && P::upgrade(&self.receiver).map(|receiver| (self.handle)(&receiver, event)).is_some()
    }

    fn leave(&self) {
        self.has_left.store(true, Relaxed);
    }

    fn unregister(&self, id: u64, registrar: &mut Registrar<'_, P::Flavour>) {
        if let Some(receiver) = P::upgrade(&self.receiver) {
            P::slot(&receiver).inspect(|slot| _ = registrar.unregister(slot, id));
            release(receiver);
        }
    }
}

type Seat<F, E> = <F as seam::Flavour>::Shared<<F as Flavour>::Subscriber<E>>;

pub struct Roster<F: Flavour, E: ?Sized + 'static>(F::Shared<Places<Seat<F, E>>>);

fn discard(subscriber: impl Sized + 'static) {
    postpone(move || drop(subscriber));
}

#[cold]
fn discard_all<T: 'static>(mut seats: Places<T>) {
    seats.take_all().for_each(discard);
}

impl<F: Flavour, E: ?Sized> Contents<F> for Roster<F, E> {
    type Removed = Option<Seat<F, E>>;

    fn on_notice(&mut self, id: u64, _: &mut Registrar<'_, F>) -> Self::Removed {
        F::make_mut(&mut self.0).take(id).inspect(|subscriber| subscriber.leave())
    }

    fn close(&mut self, registrar: &mut Registrar<'_, F>) {
        for (id, subscriber) in F::make_mut(&mut self.0).take_all() {
            subscriber.iter().for_each(|subscriber| subscriber.unregister(id, registrar));
            discard(subscriber);
        }
    }
}

pub struct Emitter<F: Flavour, E: ?Sized + 'static>(Owner<F, Roster<F, E>>);

impl<F: Flavour, E: ?Sized> Emitter<F, E> {
    pub(crate) const fn new() -> Self {
        Self(Owner::new())
    }

    pub(crate) fn subscribe<P>(&self, receiver: &P, subscriber: Seat<F, E>) -> Subscription
    where
        P: Tracked<Eager, Flavour = F>,
        F: Shares<Roster<F, E>>,
    {
        // One sequence for all signals, so that another signal's subscription names nothing here.
        static SUBSCRIPTIONS: AtomicU64 = AtomicU64::new(0);

        let slot = P::slot(receiver);
        let shards =
            self.0.get().unwrap_or_else(|| self.0.init(|| Roster(F::share(Places::new()))));
        shards.write(0, |roster, registrar| {
            let id = SUBSCRIPTIONS.fetch_add(1, Relaxed);
            F::make_mut(&mut roster.0).push(id, subscriber);
            slot.inspect(|slot| _ = registrar.register(slot, id));
            Subscription(id)
        })
    }

    pub(crate) fn unsubscribe(&self, Subscription(id): Subscription) -> bool {
        let mut removed = None;
        if let Some(shards) = self.0.get() {
            shards.write(0, |roster, registrar| {
                removed = roster.on_notice(id, registrar);
                removed.iter().for_each(|subscriber| subscriber.unregister(id, registrar));
            });
        }
        removed.map(discard).is_some()
    }

    /// Counts the subscribers for which `call` is true.
    #[inline]
    pub(crate) fn each(
        &self,
        mut call: impl FnMut(Subscription, &F::Subscriber<E>) -> bool,
    ) -> usize {
        let Some(shards) = self.0.get() else { return 0 };
        let seats = shards.read(0, |roster| roster.0.clone());
        let count = seats.iter().filter(|&(id, seat)| call(Subscription(id), seat)).count();
        // If the places have been replaced, these may be the last owner of those who left.
        if let Some(seats) = F::into_inner(seats) {
            discard_all(seats);
        }
        count
    }

    pub(crate) fn len(&self) -> usize {
        self.0.get().map_or(0, |shards| shards.read(0, |roster| roster.0.len()))
    }
}

// No handler runs while the list is being changed.
impl<F: Flavour, E: ?Sized> UnwindSafe for Emitter<F, E> {}
impl<F: Flavour, E: ?Sized> RefUnwindSafe for Emitter<F, E> {}
