//! One piece of news, for which a thread blocks or a task is polled.

use std::mem;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use super::before_blocking;
use crate::platform::sync::{Condvar, Mutex, lock};
use crate::platform::threads::wait_at_most;

/// It is open while it has news.
#[derive(Debug)]
pub struct Latch<T> {
    state: Mutex<State<T>>,
    opened: Condvar,
}

#[derive(Debug)]
struct State<T> {
    news: Option<T>,
    task: Option<Waker>,
    /// Waking threads is a system call, even if there are none.
    has_blocked: bool,
}

impl<T> State<T> {
    fn keeps_thread_waiting(&mut self) -> bool {
        self.has_blocked = true;
        self.news.is_none()
    }
}

impl<T> Default for Latch<T> {
    fn default() -> Self {
        let state = Mutex::new(State { news: None, task: None, has_blocked: false });
        Self { state, opened: Condvar::new() }
    }
}

impl<T> Latch<T> {
    /// Wakes the threads. A waker is the user's code, so the caller chooses when to wake the task.
    #[must_use]
    pub fn open(&self, news: T) -> Option<Waker> {
        let opened = State { news: Some(news), task: None, has_blocked: false };
        let before = mem::replace(&mut *lock(&self.state), opened);
        if before.has_blocked {
            self.opened.notify_all();
        }
        before.task
    }

    /// Whether the news has come, and has yet to be taken.
    pub fn is_open(&self) -> bool {
        lock(&self.state).news.is_some()
    }

    /// Takes the news, if there is any.
    pub fn take(&self) -> Option<T> {
        lock(&self.state).news.take()
    }

    /// Blocks until it is open.
    pub fn wait(&self) {
        before_blocking();
        drop(self.opened.wait_while(lock(&self.state), State::keeps_thread_waiting));
    }

    pub(crate) fn wait_timeout(&self, timeout: Duration) -> bool {
        before_blocking();
        wait_at_most(timeout, &self.opened, &self.state, State::keeps_thread_waiting).news.is_some()
    }

    /// Ready once it is open. Until then it keeps the latest waker.
    pub fn poll(&self, context: &Context<'_>) -> Poll<()> {
        // Declared first, so that no waker is cloned or dropped under the lock.
        let mut task = Some(context.waker().clone());
        let mut state = lock(&self.state);
        if state.news.is_some() {
            return Poll::Ready(());
        }
        mem::swap(&mut state.task, &mut task);
        Poll::Pending
    }

    /// Whether a task has polled it and is still waiting.
    pub fn has_task(&self) -> bool {
        lock(&self.state).task.is_some()
    }
}
