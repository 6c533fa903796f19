//! What a signal holds: a list with a subscriber at each place.
//!
//! An emit shares the places and walks them with no lock held. A change made meanwhile copies them,
//! which costs no more than that emit; any other change is made in place.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use weakref_core::hook::postpone;
use weakref_core::seam::{self, Contents, Registrar};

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
pub struct Subscription(pub(crate) u64);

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

pub(crate) type Seat<F, E> = <F as seam::Flavour>::Shared<<F as Flavour>::Subscriber<E>>;

pub struct Roster<F: Flavour, E: ?Sized + 'static>(pub(crate) F::Shared<Places<Seat<F, E>>>);

pub(crate) fn discard(subscriber: impl Sized + 'static) {
    postpone(move || drop(subscriber));
}

#[cold]
pub(crate) fn discard_all<T: 'static>(mut seats: Places<T>) {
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
