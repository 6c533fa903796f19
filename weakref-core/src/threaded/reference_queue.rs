use std::collections::VecDeque;
use std::sync::{Arc, PoisonError};
use std::time::Duration;
use std::{fmt, iter};

use super::{Ref, Weakrefable};
use crate::platform::containers::is_sparse;
use crate::platform::sync::{Condvar, Mutex, lock};
use crate::platform::threads::wait_at_most;
use crate::schedule::before_blocking;

/// Delivers deaths to a thread of your choice, like Java's `ReferenceQueue`.
///
/// The dropping thread only enqueues a message, so the work that follows may take any lock or
/// block. Clones share one queue, and each message goes to one receiver. To let a receiving thread
/// end, have it [iterate](Self::iter), and [`close`](Self::close) the queue.
///
/// ```
/// use std::sync::Arc;
/// use weakref_core::{ReferenceQueue, Slotted};
///
/// let queue = ReferenceQueue::new();
/// let texture = Arc::new(Slotted::new("texture"));
/// let _watching = queue.register(&texture, 17_u32);
///
/// std::thread::spawn(move || drop(texture));
/// assert_eq!(queue.recv(), Some(17));
/// ```
pub struct ReferenceQueue<M>(Arc<Channel<M>>);

struct Channel<M> {
    state: Mutex<State<M>>,
    changed: Condvar,
}

struct State<M> {
    messages: VecDeque<M>,
    is_closed: bool,
}

impl<M> State<M> {
    fn keeps_receivers_waiting(&mut self) -> bool {
        self.messages.is_empty() && !self.is_closed
    }

    fn take_oldest(&mut self) -> Option<M> {
        if is_sparse(self.messages.len(), self.messages.capacity()) {
            self.messages.shrink_to(self.messages.len() * 2);
        }
        self.messages.pop_front()
    }
}

impl<M> ReferenceQueue<M> {
    /// Makes an empty queue.
    #[must_use]
    pub fn new() -> Self {
        let state = Mutex::new(State { messages: VecDeque::new(), is_closed: false });
        Self(Arc::new(Channel { state, changed: Condvar::new() }))
    }

    /// Enqueues `message` when `object` dies, if the returned ref still exists then and the queue
    /// is open.
    #[must_use = "dropping the ref cancels the registration"]
    pub fn register<T: Weakrefable + ?Sized>(&self, object: &Arc<T>, message: M) -> Ref<T>
    where
        M: Send + 'static,
    {
        let channel = Arc::downgrade(&self.0);
        Ref::with_callback(object, move |_| {
            let Some(channel) = channel.upgrade() else { return };
            let mut state = lock(&channel.state);
            if !state.is_closed {
                state.messages.push_back(message);
                channel.changed.notify_one();
            }
        })
    }

    /// Takes the oldest message, if there is one.
    #[doc(alias = "poll")]
    pub fn try_recv(&self) -> Option<M> {
        lock(&self.0.state).take_oldest()
    }

    /// Blocks until there is a message. It gives `None` once the queue is closed and empty.
    #[doc(alias = "remove")]
    pub fn recv(&self) -> Option<M> {
        before_blocking();
        let waited = self.0.changed.wait_while(lock(&self.0.state), State::keeps_receivers_waiting);
        waited.unwrap_or_else(PoisonError::into_inner).take_oldest()
    }

    /// Blocks until there is a message or the queue is closed, for at most `timeout`.
    pub fn recv_timeout(&self, timeout: Duration) -> Option<M> {
        before_blocking();
        let Channel { state, changed } = &*self.0;
        wait_at_most(timeout, changed, state, State::keeps_receivers_waiting).take_oldest()
    }

    /// Blocks for each message in turn, and ends when the queue is closed and empty.
    ///
    /// ```
    /// use std::sync::Arc;
    /// use weakref_core::{ReferenceQueue, Slotted};
    ///
    /// let queue = ReferenceQueue::new();
    /// let receiver = queue.clone();
    /// let cleaner = std::thread::spawn(move || receiver.iter().collect::<Vec<u32>>());
    ///
    /// let texture = Arc::new(Slotted::new("texture"));
    /// let _watching = queue.register(&texture, 17);
    /// drop(texture);
    /// queue.close();
    /// assert_eq!(cleaner.join().unwrap(), [17]);
    /// ```
    pub fn iter(&self) -> impl Iterator<Item = M> {
        iter::from_fn(|| self.recv())
    }

    /// Closes the queue for all of its clones, and wakes the threads that wait on it.
    ///
    /// Messages that it has already can still be received. Later deaths drop theirs.
    pub fn close(&self) {
        lock(&self.0.state).is_closed = true;
        self.0.changed.notify_all();
    }

    /// Whether [`close`](Self::close) has been called.
    #[must_use]
    pub fn is_closed(&self) -> bool {
        lock(&self.0.state).is_closed
    }

    /// How many messages are waiting.
    #[must_use]
    pub fn len(&self) -> usize {
        lock(&self.0.state).messages.len()
    }

    /// Whether no message is waiting.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

impl<M> Default for ReferenceQueue<M> {
    fn default() -> Self {
        Self::new()
    }
}

impl<M> Clone for ReferenceQueue<M> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<M> fmt::Debug for ReferenceQueue<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ReferenceQueue").field("len", &self.len()).finish()
    }
}
