use std::fmt;
use std::sync::{Arc, Weak};

use weakref_core::Weakrefable;
use weakref_core::seam::Watchable;

use crate::emitter::{Emitter, Handler, Subscriber, Subscription};
use crate::flavour::Threaded;

/// A list of subscribers that it does not keep alive, and forgets as they die.
///
/// [`emit`](Self::emit) holds no lock while a handler runs, so a handler may subscribe,
/// unsubscribe, emit or drop any object.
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
pub struct Signal<E: ?Sized + 'static>(
    Emitter<Threaded, dyn Subscriber<Threaded, E> + Send + Sync>,
);

impl<E: ?Sized> Signal<E> {
    /// Makes a signal with no subscribers, without allocating.
    #[must_use]
    pub const fn new() -> Self {
        Self(Emitter::new())
    }

    /// Has `handler` called with `receiver` for each event, until the receiver dies or the
    /// subscription is [ended](Self::unsubscribe). The handler must not own the receiver.
    #[doc(alias = "connect")]
    pub fn subscribe<T: Weakrefable + ?Sized>(
        &self,
        receiver: &Arc<T>,
        handler: impl Fn(&T, &E) + Send + Sync + 'static,
    ) -> Subscription {
        let slot = Weak::slot_of(&**receiver);
        self.0.subscribe(slot, Arc::new(Handler::new(Arc::downgrade(receiver), handler)))
    }

    /// Ends a subscription, and tells whether it still existed.
    ///
    /// An emit on another thread may be calling its handler, or about to, when this returns.
    #[doc(alias = "disconnect")]
    pub fn unsubscribe(&self, subscription: Subscription) -> bool {
        self.0.unsubscribe(subscription)
    }

    /// Calls the live subscribers' handlers on this thread, oldest first, and tells how many.
    ///
    /// One that subscribes meanwhile is not called, nor is one that has left before its turn. A
    /// panic in a handler reaches the caller, and the rest are not called.
    pub fn emit(&self, event: &E) -> usize {
        self.0.emit(event)
    }

    /// Like [`emit`](Self::emit), but a handler's panic goes to the
    /// [unraisable hook](weakref_core::set_unraisable_hook), and the rest are still called.
    ///
    /// A handler that panics counts as called.
    pub fn emit_to_all(&self, event: &E) -> usize {
        self.0.emit_to_all(event)
    }

    /// The number of subscriptions.
    #[must_use]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there is no subscription.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Ends every subscription.
    pub fn clear(&self) {
        self.0.clear();
    }
}

impl<E: ?Sized> Default for Signal<E> {
    fn default() -> Self {
        Self::new()
    }
}

impl<E: ?Sized> fmt::Debug for Signal<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Signal").field("len", &self.len()).finish()
    }
}
