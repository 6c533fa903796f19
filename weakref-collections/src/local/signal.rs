use std::fmt;
use std::rc::{Rc, Weak};

use weakref_core::local::Weakrefable;
use weakref_core::seam::Watchable;

use crate::emitter::{Emitter, Handler, Subscriber, Subscription};
use crate::flavour::Local;

/// A list of subscribers that it does not keep alive, and forgets as they die.
///
/// It is [`Signal`](crate::Signal) for `Rc`.
///
/// ```
/// use std::rc::Rc;
/// use weakref_collections::local::Signal;
/// use weakref_core::local::Slotted;
///
/// let (clicks, total) = (Signal::new(), Rc::new(Slotted::new(std::cell::Cell::new(0))));
/// clicks.subscribe(&total, |total, count: &u32| total.set(total.get() + count));
/// clicks.emit(&2);
/// assert_eq!(total.get(), 2);
/// ```
pub struct Signal<E: ?Sized + 'static>(Emitter<Local, dyn Subscriber<Local, E>>);

impl<E: ?Sized> Signal<E> {
    /// Makes a signal with no subscribers, without allocating.
    #[must_use]
    pub const fn new() -> Self {
        Self(Emitter::new())
    }

    /// Has `handler` called with `receiver` for each event, until the receiver dies or the
    /// subscription is [ended](Self::unsubscribe). The handler must not own the receiver.
    pub fn subscribe<T: Weakrefable + ?Sized>(
        &self,
        receiver: &Rc<T>,
        handler: impl Fn(&T, &E) + 'static,
    ) -> Subscription {
        let slot = Weak::slot_of(&**receiver);
        self.0.subscribe(slot, Rc::new(Handler::new(Rc::downgrade(receiver), handler)))
    }

    /// Ends a subscription, and tells whether it still existed.
    pub fn unsubscribe(&self, subscription: Subscription) -> bool {
        self.0.unsubscribe(subscription)
    }

    /// Calls the live subscribers' handlers, oldest first, and tells how many.
    pub fn emit(&self, event: &E) -> usize {
        self.0.emit(event)
    }

    /// Like [`emit`](Self::emit), but a handler's panic goes to the
    /// [unraisable hook](weakref_core::set_unraisable_hook), and the rest are still called.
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
