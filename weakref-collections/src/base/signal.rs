use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use weakref_core::seam::{Contents, Owner, Shares, contain};

use crate::flavour::{Fits, Flavour, Subscriber};
use crate::list::{Places, Roster, Seat, Subscription, discard, discard_all};
use crate::pointer::{Eager, Tracked};

/// The flavour's signals can have a `T` as a receiver.
pub trait Subscribes<T: ?Sized>: Flavour {
    type Pointer;

    fn subscribe<E: ?Sized>(
        signal: &BaseSignal<E, Self>,
        receiver: &Self::Pointer,
        handler: impl Fn(&T, &E) + Fits<Self>,
    ) -> Subscription;
}

/// The struct behind [`Signal`](crate::Signal), which describes it.
///
/// ```
/// use weakref_collections::{Signal, base::BaseSignal};
///
/// let signal: BaseSignal<str, _> = Signal::new();
/// assert_eq!(signal.emit("nobody listens"), 0);
/// ```
pub struct BaseSignal<E: ?Sized + 'static, F: Flavour>(Owner<F, Roster<F, E>>);

impl<E: ?Sized, F: Flavour> BaseSignal<E, F> {
    /// Makes a signal with no subscribers, without allocating.
    #[must_use]
    pub const fn new() -> Self {
        Self(Owner::new())
    }

    /// Has `handler` called with `receiver` for each event, until the receiver dies or the
    /// subscription is [ended](Self::unsubscribe). The handler must not own the receiver.
    ///
    /// `receiver` is an `&Arc<T>`, or an `&Rc<T>` for a local signal, and `T` has opted in.
    #[doc(alias = "connect")]
    pub fn subscribe<T: ?Sized>(
        &self,
        receiver: &F::Pointer,
        handler: impl Fn(&T, &E) + Fits<F>,
    ) -> Subscription
    where
        F: Subscribes<T>,
    {
        F::subscribe(self, receiver, handler)
    }

    pub(super) fn seat<P>(&self, receiver: &P, subscriber: Seat<F, E>) -> Subscription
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

    /// Ends a subscription, and tells whether it still existed.
    ///
    /// An emit on another thread may be calling its handler, or about to, when this returns.
    #[doc(alias = "disconnect")]
    pub fn unsubscribe(&self, subscription: Subscription) -> bool {
        let (Some(shards), Subscription(id)) = (self.0.get(), subscription) else { return false };
        let mut removed = None;
        shards.write(0, |roster, registrar| {
            removed = roster.on_notice(id, registrar);
            removed.iter().for_each(|subscriber| subscriber.unregister(id, registrar));
        });
        removed.map(discard).is_some()
    }

    /// Counts the subscribers for which `call` is true.
    #[inline]
    fn each(&self, mut call: impl FnMut(Subscription, &F::Subscriber<E>) -> bool) -> usize {
        let Some(shards) = self.0.get() else { return 0 };
        let seats = shards.read(0, |roster| roster.0.clone());
        let count = seats.iter().filter(|&(id, seat)| call(Subscription(id), seat)).count();
        // If the places have been replaced, these may be the last owner of those who left.
        if let Some(seats) = F::into_inner(seats) {
            discard_all(seats);
        }
        count
    }

    /// Calls the live subscribers' handlers on this thread, oldest first, and tells how many.
    ///
    /// One that subscribes meanwhile is not called, nor is one that has left before its turn. A
    /// panic in a handler reaches the caller, and the rest are not called.
    pub fn emit(&self, event: &E) -> usize {
        self.each(|_, subscriber| subscriber.call(event))
    }

    /// Like [`emit`](Self::emit), but a handler's panic goes to the
    /// [unraisable hook](weakref_core::set_unraisable_hook), and the rest are still called.
    ///
    /// A handler that panics counts as called.
    pub fn emit_to_all(&self, event: &E) -> usize {
        self.each(|_, subscriber| {
            let mut was_called = true;
            contain(|| was_called = subscriber.call(event));
            was_called
        })
    }

    /// The number of subscriptions.
    #[must_use]
    pub fn len(&self) -> usize {
        self.0.get().map_or(0, |shards| shards.read(0, |roster| roster.0.len()))
    }

    /// Whether there is no subscription.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Ends every subscription.
    pub fn clear(&self) {
        self.each(|subscription, _| self.unsubscribe(subscription));
    }
}

impl<E: ?Sized, F: Flavour> Default for BaseSignal<E, F> {
    fn default() -> Self {
        Self::new()
    }
}

impl<E: ?Sized, F: Flavour> fmt::Debug for BaseSignal<E, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Signal").field("len", &self.len()).finish()
    }
}

// No handler runs while the list is being changed.
impl<E: ?Sized, F: Flavour> UnwindSafe for BaseSignal<E, F> {}
impl<E: ?Sized, F: Flavour> RefUnwindSafe for BaseSignal<E, F> {}
