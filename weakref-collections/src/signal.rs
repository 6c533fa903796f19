//! An emitter reads a published `Block` of seats. A new subscriber fills the block's next free
//! place, and one that leaves empties its seat. The block is copied only when it is full or mostly
//! empty seats, so each change costs constant time on average.

use std::any::Any;
use std::collections::HashMap;
use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::sync::{Arc, OnceLock, Weak};

use arc_swap::{ArcSwap, ArcSwapOption};
use weakref_core::Weakrefable;
use weakref_core::hook::{Registrar, Watched, Watcher, postpone};

/// A list of subscribers that it does not keep alive, and forgets as they die.
///
/// [`emit`](Self::emit) takes no lock, so a handler may subscribe, unsubscribe, emit or drop any
/// object.
///
/// ```
/// use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
/// use weakref_collections::Signal;
/// use weakref_core::weakrefable;
///
/// #[weakrefable]
/// struct Counter(AtomicUsize);
///
/// impl Counter {
///     fn on_line(&self, line: &str) {
///         self.0.fetch_add(line.len(), Relaxed);
///     }
/// }
///
/// let lines = Signal::<str>::new();
/// let counter = weakref_core::new!(Counter(AtomicUsize::new(0)));
/// lines.subscribe(&counter, Counter::on_line);
/// assert_eq!(lines.emit("hello"), 1);
/// assert_eq!(counter.0.load(Relaxed), 5);
///
/// drop(counter);
/// assert!(lines.is_empty());
/// ```
pub struct Signal<E: ?Sized + 'static>(OnceLock<Inner<E>>);

struct Inner<E: ?Sized + 'static> {
    published: Arc<ArcSwap<Block<E>>>,
    roster: Watched<Roster<E>>,
}

/// Names one subscription to one [`Signal`]. Dropping it does nothing.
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

trait Subscriber<E: ?Sized>: Send + Sync {
    /// False if the receiver is dead.
    fn call(&self, event: &E) -> bool;
    /// Gives the hold on the receiver that this took, to be dropped outside the lock.
    fn withdraw(&self, id: u64, registrar: &mut Registrar<'_>) -> Option<Box<dyn Any>>;
}

impl<T, E, F> Subscriber<E> for (Weak<T>, F)
where
    T: Weakrefable + ?Sized,
    E: ?Sized,
    F: Fn(&T, &E) + Send + Sync,
{
    fn call(&self, event: &E) -> bool {
        self.0.upgrade().map(|receiver| self.1(&receiver, event)).is_some()
    }

    fn withdraw(&self, id: u64, registrar: &mut Registrar<'_>) -> Option<Box<dyn Any>> {
        let receiver = self.0.upgrade()?;
        registrar.unregister(receiver.weakref_slot(), id);
        Some(Box::new(receiver))
    }
}

type Occupant<E> = Arc<Box<dyn Subscriber<E>>>;
/// Old and new blocks share seats, so an emit in progress sees a subscriber leave.
type Seat<E> = Arc<ArcSwapOption<Box<dyn Subscriber<E>>>>;

struct Block<E: ?Sized + 'static> {
    seats: Box<[OnceLock<Seat<E>>]>,
    filled: AtomicUsize,
}

impl<E: ?Sized> Block<E> {
    fn new(seats: Vec<Seat<E>>) -> Self {
        let filled = seats.len();
        let spare = (0..=filled).map(|_| OnceLock::new());
        Self {
            seats: seats.into_iter().map(OnceLock::from).chain(spare).collect(),
            filled: filled.into(),
        }
    }

    fn seats(&self) -> impl Iterator<Item = &Seat<E>> {
        // Acquire pairs with the store in `Roster::seat`.
        self.seats[..self.filled.load(Acquire)].iter().filter_map(OnceLock::get)
    }
}

struct Roster<E: ?Sized + 'static> {
    seats: HashMap<u64, Seat<E>>,
    published: Arc<ArcSwap<Block<E>>>,
}

impl<E: ?Sized> Roster<E> {
    fn seat(&mut self, id: u64, seat: Seat<E>) {
        let mut block = self.published.load_full();
        if block.filled.load(Relaxed) == block.seats.len() {
            block = self.republish();
        }
        let place = block.filled.load(Relaxed);
        block.seats[place].get_or_init(|| Arc::clone(&seat));
        block.filled.store(place + 1, Release);
        self.seats.insert(id, seat);
    }

    fn unseat(&mut self, id: u64) -> Option<Occupant<E>> {
        let occupant = self.seats.remove(&id)?.swap(None);
        if self.seats.len() * 2 < self.published.load().filled.load(Relaxed) {
            self.seats.shrink_to(self.seats.len() * 2);
            self.republish();
        }
        occupant
    }

    fn republish(&self) -> Arc<Block<E>> {
        let old = self.published.load_full();
        let block = Arc::new(Block::new(
            old.seats().filter(|seat| seat.load().is_some()).cloned().collect(),
        ));
        self.published.store(Arc::clone(&block));
        block
    }
}

impl<E: ?Sized> Watcher for Roster<E> {
    type Removed = Option<Occupant<E>>;

    fn on_death(&mut self, id: u64, _: &mut Registrar<'_>) -> Self::Removed {
        self.unseat(id)
    }
}

impl<E: ?Sized> Signal<E> {
    /// Makes a signal with no subscribers, without allocating.
    #[must_use]
    pub const fn new() -> Self {
        Self(OnceLock::new())
    }

    /// Has `handler` called with `receiver` for each event, until the receiver dies or the
    /// subscription is [ended](Self::unsubscribe). The handler must not own the receiver.
    #[doc(alias = "connect")]
    pub fn subscribe<T: Weakrefable + ?Sized>(
        &self,
        receiver: &Arc<T>,
        handler: impl Fn(&T, &E) + Send + Sync + 'static,
    ) -> Subscription {
        // One sequence for all signals, so that another signal's subscription names nothing here.
        static SUBSCRIPTIONS: AtomicU64 = AtomicU64::new(0);

        let inner = self.0.get_or_init(|| {
            let published = Arc::new(ArcSwap::from_pointee(Block::new(Vec::new())));
            let roster = Roster { seats: HashMap::new(), published: Arc::clone(&published) };
            Inner { published, roster: Watched::new(roster) }
        });
        let id = SUBSCRIPTIONS.fetch_add(1, Relaxed);
        let slot = receiver.weakref_slot();
        let subscriber: Box<dyn Subscriber<E>> = Box::new((Arc::downgrade(receiver), handler));
        let seat = Arc::new(ArcSwapOption::from_pointee(subscriber));
        inner.roster.write(|roster, registrar| {
            roster.seat(id, seat);
            registrar.register(slot, id);
        });
        Subscription(id)
    }

    /// Ends a subscription, and tells whether it still existed.
    ///
    /// An emit on another thread may be calling its handler, or about to, when this returns.
    #[doc(alias = "disconnect")]
    pub fn unsubscribe(&self, Subscription(id): Subscription) -> bool {
        let Some(inner) = self.0.get() else { return false };
        let removed = inner.roster.write(|roster, registrar| {
            let occupant = roster.unseat(id)?;
            Some((occupant.withdraw(id, registrar), occupant))
        });
        removed.map(|removed| postpone(move || drop(removed))).is_some()
    }

    /// Calls the live subscribers' handlers on this thread, oldest first, and tells how many.
    ///
    /// One that subscribes meanwhile is not called, nor is one that has left before its turn. A
    /// panic in a handler reaches the caller, and the rest are not called.
    pub fn emit(&self, event: &E) -> usize {
        let Some(inner) = self.0.get() else { return 0 };
        let block = inner.published.load();
        block
            .seats()
            .filter(|seat| seat.load().as_ref().is_some_and(|occupant| occupant.call(event)))
            .count()
    }

    /// The number of subscriptions.
    #[must_use]
    pub fn len(&self) -> usize {
        self.0.get().map_or(0, |inner| inner.roster.read(|roster| roster.seats.len()))
    }

    /// Whether there is no subscription.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Ends every subscription.
    pub fn clear(&self) {
        let Some(inner) = self.0.get() else { return };
        let ids: Vec<u64> = inner.roster.read(|roster| roster.seats.keys().copied().collect());
        for id in ids {
            self.unsubscribe(Subscription(id));
        }
    }
}

impl<E: ?Sized> Drop for Signal<E> {
    fn drop(&mut self) {
        self.clear();
    }
}

impl<E: ?Sized> Default for Signal<E> {
    fn default() -> Self {
        Self::new()
    }
}

// No handler runs while the list is being changed.
impl<E: ?Sized> UnwindSafe for Signal<E> {}
impl<E: ?Sized> RefUnwindSafe for Signal<E> {}

impl<E: ?Sized> fmt::Debug for Signal<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Signal").field("len", &self.len()).finish()
    }
}
