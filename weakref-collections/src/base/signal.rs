use std::fmt;

use weakref_core::seam::contain;

use super::bounds::Subscribes;
use crate::flavour::{Fits, Flavour, Subscriber};
use crate::list::{Emitter, Subscription};

/// The struct behind [`Signal`](crate::Signal), which describes it.
///
/// ```
/// use weakref_collections::{Signal, base::BaseSignal};
///
/// let signal: BaseSignal<str, _> = Signal::new();
/// assert_eq!(signal.emit("nobody listens"), 0);
/// ```
pub struct BaseSignal<E: ?Sized + 'static, F: Flavour>(Emitter<F, E>);

impl<E: ?Sized, F: Flavour> BaseSignal<E, F> {
    /// Makes a signal with no subscribers, without allocating.
    #[must_use]
    pub const fn new() -> Self {
        Self(Emitter::new())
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
        F::subscribe(&self.0, receiver, handler)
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
        self.0.each(|_, subscriber| subscriber.call(event))
    }

    /// Like [`emit`](Self::emit), but a handler's panic goes to the
    /// [unraisable hook](weakref_core::set_unraisable_hook), and the rest are still called.
    ///
    /// A handler that panics counts as called.
    pub fn emit_to_all(&self, event: &E) -> usize {
        self.0.each(|_, subscriber| {
            let mut was_called = true;
            contain(|| was_called = subscriber.call(event));
            was_called
        })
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
        self.0.each(|subscription, _| self.unsubscribe(subscription));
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
