use std::collections::VecDeque;
use std::fmt;
use std::sync::{Arc, PoisonError};
use std::time::Duration;

use crate::object::weakrefable::Weakrefable;
use crate::platform::containers::is_sparse;
use crate::platform::sync::{Condvar, Mutex, lock};
use crate::refs::reference::Ref;

/// Delivers deaths to a thread of your choice, like Java's `ReferenceQueue`.
///
/// The dropping thread only enqueues a message, so the work that follows may take any lock or
/// block. Clones share one queue, and each message goes to one receiver.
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
/// assert_eq!(queue.recv(), 17);
/// ```
pub struct ReferenceQueue<M>(Arc<Channel<M>>);

struct Channel<M> {
    messages: Mutex<VecDeque<M>>,
    arrived: Condvar,
}

impl<M> ReferenceQueue<M> {
    /// Makes an empty queue.
    #[must_use]
    pub fn new() -> Self {
        Self(Arc::new(Channel { messages: Mutex::new(VecDeque::new()), arrived: Condvar::new() }))
    }

    /// Enqueues `message` when `object` dies, if the returned ref and the queue still exist then.
    #[must_use = "dropping the ref cancels the registration"]
    pub fn register<T: Weakrefable + ?Sized>(&self, object: &Arc<T>, message: M) -> Ref<T>
    where
        M: Send + 'static,
    {
        let channel = Arc::downgrade(&self.0);
        Ref::with_callback(object, move |_| {
            if let Some(channel) = channel.upgrade() {
                lock(&channel.messages).push_back(message);
                channel.arrived.notify_one();
            }
        })
    }

    /// Takes the oldest message, if there is one.
    #[doc(alias = "poll")]
    pub fn try_recv(&self) -> Option<M> {
        take_oldest(&mut lock(&self.0.messages))
    }

    /// Blocks until there is a message.
    #[doc(alias = "remove")]
    pub fn recv(&self) -> M {
        let waited =
            self.0.arrived.wait_while(lock(&self.0.messages), |messages| messages.is_empty());
        take_oldest(&mut waited.unwrap_or_else(PoisonError::into_inner)).expect("waited for one")
    }

    /// Blocks until there is a message, for at most `timeout`.
    pub fn recv_timeout(&self, timeout: Duration) -> Option<M> {
        let messages = lock(&self.0.messages);
        let waited =
            self.0.arrived.wait_timeout_while(messages, timeout, |messages| messages.is_empty());
        take_oldest(&mut waited.unwrap_or_else(PoisonError::into_inner).0)
    }

    /// How many messages are waiting.
    #[must_use]
    pub fn len(&self) -> usize {
        lock(&self.0.messages).len()
    }

    /// Whether no message is waiting.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

fn take_oldest<M>(messages: &mut VecDeque<M>) -> Option<M> {
    if is_sparse(messages.len(), messages.capacity()) {
        messages.shrink_to(messages.len() * 2);
    }
    messages.pop_front()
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
