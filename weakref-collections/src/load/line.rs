//! The callers that wait for one entry to be loaded or to go.

use std::any::TypeId;
use std::collections::VecDeque;
use std::mem;
use std::task::{Context, Poll, Waker};

use weakref_core::seam::sync::{Condvar, Mutex, lock};
use weakref_core::seam::{WeakPointer, after_unlock, contain};

use crate::flavour::{Erased, Flavour};

/// What a line needs to know of a caller.
#[derive(Clone, Copy)]
pub(crate) struct Caller {
    pub(crate) blocks: bool,
    /// The type of error that it takes from another caller's loader, if it takes any.
    pub(crate) shared_error: Option<TypeId>,
}

/// Why a waiter was woken.
pub(crate) enum News<F: Flavour> {
    /// There is a value, which this keeps alive until the waiter has looked again.
    Stored(Option<Erased<F>>),
    Failed(Erased<F>),
    /// The waiter is to look again on behalf of all those behind it.
    TakeOver(Line<F>),
}

/// One caller's wait. Only the caller owns it, so dropping it leaves the line.
pub(crate) struct Waiter<F: Flavour> {
    caller: Caller,
    inbox: Mutex<Inbox<F>>,
    has_news: Condvar,
}

struct Inbox<F: Flavour> {
    news: Option<News<F>>,
    task: Option<Waker>,
}

impl<F: Flavour> Waiter<F> {
    fn tell(&self, news: News<F>) {
        let task = {
            let mut inbox = lock(&self.inbox);
            inbox.news = Some(news);
            inbox.task.take()
        };
        if self.caller.blocks {
            self.has_news.notify_one();
        }
        contain(|| task.into_iter().for_each(Waker::wake));
    }

    pub(crate) fn block(&self) {
        drop(self.has_news.wait_while(lock(&self.inbox), |inbox| inbox.news.is_none()));
    }

    /// Pending only the first time. A task that is polled with no news looks again all the same,
    /// since the one that was to take over may never be polled.
    pub(crate) fn poll(&self, context: &Context<'_>) -> Poll<()> {
        // Declared first, so that no waker is cloned or dropped under the lock.
        let mut task = Some(context.waker().clone());
        let mut inbox = lock(&self.inbox);
        if inbox.news.is_some() || inbox.task.is_some() {
            return Poll::Ready(());
        }
        mem::swap(&mut inbox.task, &mut task);
        Poll::Pending
    }

    pub(crate) fn take_news(&self) -> Option<News<F>> {
        lock(&self.inbox).news.take()
    }
}

type Queue<F> = VecDeque<<F as weakref_core::seam::Flavour>::Weak<Waiter<F>>>;

/// Dropping a line wakes one waiter to take over, so it must not be dropped under a lock.
///
/// Threads are queued ahead of tasks, because a task's executor may be one of those threads.
pub(crate) struct Line<F: Flavour>(Option<Box<[Queue<F>; 2]>>);

impl<F: Flavour> Default for Line<F> {
    #[inline]
    fn default() -> Self {
        Self(None)
    }
}

impl<F: Flavour> Line<F> {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub(super) fn join(&mut self, caller: Caller) -> F::Shared<Waiter<F>> {
        let inbox = Mutex::new(Inbox { news: None, task: None });
        let waiter = F::share(Waiter { caller, inbox, has_news: Condvar::new() });
        let queue = &mut self.0.get_or_insert_default()[usize::from(!caller.blocks)];
        if queue.len() == queue.capacity() {
            queue.retain(WeakPointer::is_alive);
            queue.reserve(queue.len());
        }
        queue.push_back(WeakPointer::downgrade(&waiter));
        waiter
    }

    /// Moves the waiters of `earlier` to the front.
    pub(super) fn merge(&mut self, earlier: &mut Self) {
        let Some(mut queues) = earlier.0.take() else { return };
        for (queue, later) in
            queues.iter_mut().zip(self.0.take().into_iter().flat_map(|later| *later))
        {
            queue.extend(later);
        }
        self.0 = Some(queues);
    }

    /// Has a waiter take over once the shard is unlocked.
    #[inline]
    pub(super) fn release(mut self) {
        #[cold]
        fn later<F: Flavour>(queues: Box<[Queue<F>; 2]>) {
            after_unlock(move || Line::<F>::hand_over(queues));
        }

        if let Some(queues) = self.0.take() {
            later::<F>(queues);
        }
    }

    /// Wakes everyone. `hold` is called only if there is a line.
    #[inline(always)]
    pub(crate) fn announce_value(mut self, hold: impl FnOnce() -> Option<Erased<F>>) {
        if !self.is_empty() {
            let hold = hold();
            self.dismiss(|_| Some(News::Stored(hold.clone())));
        }
    }

    /// Wakes those who take this error, and one of the rest.
    pub(crate) fn announce_error(mut self, error_type: TypeId, error: &Erased<F>) {
        self.dismiss(|caller| {
            (caller.shared_error == Some(error_type)).then(|| News::Failed(error.clone()))
        });
    }

    #[cold]
    fn dismiss(&mut self, news_for: impl Fn(Caller) -> Option<News<F>>) {
        for queue in self.0.iter_mut().flat_map(|queues| queues.iter_mut()) {
            queue.retain(|waiter| {
                let Some(waiter) = waiter.upgrade() else { return false };
                news_for(waiter.caller).map(|news| waiter.tell(news)).is_none()
            });
        }
    }

    #[cold]
    fn hand_over(mut queues: Box<[Queue<F>; 2]>) {
        while let Some(waiter) = queues.iter_mut().find_map(Queue::<F>::pop_front) {
            if let Some(waiter) = waiter.upgrade() {
                let is_last = queues.iter().all(Queue::<F>::is_empty);
                return waiter.tell(News::TakeOver(Self((!is_last).then_some(queues))));
            }
        }
    }
}

impl<F: Flavour> Drop for Line<F> {
    #[inline]
    fn drop(&mut self) {
        if let Some(queues) = self.0.take() {
            Self::hand_over(queues);
        }
    }
}
