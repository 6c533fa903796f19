//! The callers that wait for one load to end, or for one old value to be destroyed.

use std::any::TypeId;
use std::collections::VecDeque;
use std::mem;
use std::task::{Context, Poll, Waker};

use weakref_core::seam::sync::{Condvar, Mutex, lock};
use weakref_core::seam::{self, Pledge, WeakPointer, after_unlock, release};

use crate::flavour::{Erased, Flavour};

/// What a line needs to know of a caller.
#[derive(Clone, Copy)]
pub(crate) struct Caller {
    pub(crate) blocks: bool,
    /// The type of error that it takes from another caller's loader, if it takes any.
    pub(crate) shared_error: Option<TypeId>,
}

/// The duty to load a key, or to look again for those who wait behind. Dropping it, as a panic, an
/// error or a cancellation does, is a notice that passes the duty on. Its id is that of its record.
pub(crate) type Duty<F> = Pledge<F>;

/// Why a waiter was woken.
pub(crate) enum News<F: Flavour> {
    /// There is a value, which this keeps alive until the waiter has looked again.
    Stored(Option<Erased<F>>),
    Failed(Erased<F>),
    TakeOver(Duty<F>),
}

/// One caller's wait. Only the caller owns it, so dropping it leaves the line.
pub(crate) struct Waiter<F: Flavour> {
    caller: Caller,
    inbox: Mutex<Inbox<F>>,
    has_news: Condvar,
}

pub(crate) type Wait<F> = <F as seam::Flavour>::Shared<Waiter<F>>;

struct Inbox<F: Flavour> {
    news: Option<News<F>>,
    task: Option<Waker>,
}

/// A thread hears at once. A waker is the user's code, so it waits until no lock is held.
pub(super) fn tell<F: Flavour>(waiter: Wait<F>, news: News<F>) {
    let task = {
        let mut inbox = lock(&waiter.inbox);
        inbox.news = Some(news);
        inbox.task.take()
    };
    if waiter.caller.blocks {
        waiter.has_news.notify_one();
    }
    if let Some(task) = task {
        after_unlock(move || task.wake());
    }
    // If the caller has left meanwhile, the news is ours to drop.
    release(waiter);
}

impl<F: Flavour> Waiter<F> {
    pub(crate) fn block(&self) {
        seam::before_blocking();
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

/// Threads are queued ahead of tasks, because a task's executor may be one of those threads.
pub(super) struct Line<F: Flavour>([VecDeque<F::Weak<Waiter<F>>>; 2]);

impl<F: Flavour> Default for Line<F> {
    fn default() -> Self {
        Self(Default::default())
    }
}

impl<F: Flavour> Line<F> {
    pub(super) fn is_empty(&self) -> bool {
        self.0.iter().all(VecDeque::is_empty)
    }

    pub(super) fn join(&mut self, caller: Caller) -> Wait<F> {
        let inbox = Mutex::new(Inbox { news: None, task: None });
        let waiter = F::share(Waiter { caller, inbox, has_news: Condvar::new() });
        let queue = &mut self.0[usize::from(!caller.blocks)];
        if queue.len() == queue.capacity() {
            queue.retain(WeakPointer::is_alive);
            queue.reserve(queue.len());
        }
        queue.push_back(WeakPointer::downgrade(&waiter));
        waiter
    }

    pub(super) fn put_in_front(&mut self, earlier: Self) {
        let later = mem::replace(self, earlier);
        self.0.iter_mut().zip(later.0).for_each(|(queue, later)| queue.extend(later));
    }

    pub(super) fn pop(&mut self) -> Option<Wait<F>> {
        loop {
            if let Some(waiter) = self.0.iter_mut().find_map(VecDeque::pop_front)?.upgrade() {
                return Some(waiter);
            }
        }
    }

    /// Wakes those who take this error.
    pub(super) fn announce_error(&mut self, error_type: TypeId, error: &Erased<F>) {
        for queue in &mut self.0 {
            queue.retain(|waiter| {
                let Some(waiter) = waiter.upgrade() else { return false };
                let stays = waiter.caller.shared_error != Some(error_type);
                if stays {
                    release(waiter)
                } else {
                    tell(waiter, News::<F>::Failed(error.clone()))
                }
                stays
            });
        }
    }
}
