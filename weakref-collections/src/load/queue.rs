//! The callers that wait for one load to end, or for one old value to be destroyed.

use std::any::TypeId;
use std::collections::VecDeque;
use std::task::{Context, Poll};
use std::{iter, mem};

use weakref_core::seam::{self, Latch, Pledge, WeakPointer, after_unlock, release};

use super::BatchId;
use crate::flavour::{Erased, Flavour};

/// What a queue needs to know of a caller.
#[derive(Clone, Copy)]
pub(crate) struct Caller {
    pub(crate) blocks: bool,
    pub(crate) batch: BatchId,
    /// False for one that may be busy when it is woken, or that others are already waiting for. Nobody is
    /// left to wait behind it.
    pub(crate) can_take_over: bool,
    /// False for one that must own nothing while it waits for something else.
    pub(crate) takes_value: bool,
    /// The type of error that it takes from another caller's loader, if it takes any.
    pub(crate) shared_error: Option<TypeId>,
}

/// Why a waiter was woken.
pub(crate) enum News<F: Flavour> {
    /// The key's value, which is the waiter's whatever becomes of the entry. From the given time on, it only keeps
    /// the value alive until the waiter has looked again.
    Value(Erased<F>, u64),
    Failed(Erased<F>),
    LookAgain,
    /// The waiter is to look again for those behind it. Dropping the pledge passes that on to the next.
    TakeOver(Pledge<F>),
}

/// One caller's wait. Only the caller owns it, so dropping it leaves the queue.
pub(crate) struct Waiter<F: Flavour> {
    pub(super) caller: Caller,
    pub(crate) news: Latch<News<F>>,
}

pub(crate) type Wait<F> = <F as seam::Flavour>::Shared<Waiter<F>>;

/// A thread hears at once. A waker is the user's code, so it waits until no lock is held.
pub(super) fn tell<F: Flavour>(waiter: Wait<F>, news: News<F>) {
    if let Some(task) = waiter.news.open(news) {
        after_unlock(move || task.wake());
    }
    // If the caller has left meanwhile, the news is ours to drop.
    release(waiter);
}

impl<F: Flavour> Waiter<F> {
    /// A blocking caller blocks here, and so is never pending. A task that is polled again with no news looks
    /// again all the same if it could be behind one that was to take over, since that one may never be polled.
    pub(crate) fn poll(&self, context: &Context<'_>) -> Poll<()> {
        match self.caller {
            Caller { blocks: true, .. } => self.news.wait(),
            Caller { can_take_over: true, .. } if self.news.has_task() => {}
            _ => return self.news.poll(context),
        }
        Poll::Ready(())
    }
}

/// Threads take over before tasks, because a task's executor may be one of those threads.
const THREADS: usize = 0;
const TASKS: usize = 1;
/// Those who cannot take over.
const FOLLOWERS: usize = 2;

type Lanes<F> = [VecDeque<<F as seam::Flavour>::Weak<Waiter<F>>>; 3];

#[derive(Default)]
pub(super) struct WaitQueue<F: Flavour>(Option<Box<Lanes<F>>>);

impl<F: Flavour> WaitQueue<F> {
    pub(super) fn is_empty(&self) -> bool {
        self.0.as_ref().is_none_or(|lanes| lanes.iter().all(VecDeque::is_empty))
    }

    pub(super) fn join(&mut self, caller: Caller) -> Wait<F> {
        let waiter = F::share(Waiter { caller, news: Latch::default() });
        let lane = &mut self.0.get_or_insert_default()[match caller {
            Caller { can_take_over: false, .. } => FOLLOWERS,
            Caller { blocks: true, .. } => THREADS,
            Caller { blocks: false, .. } => TASKS,
        }];
        if lane.len() == lane.capacity() {
            lane.retain(WeakPointer::is_alive);
            lane.reserve(lane.len());
        }
        lane.push_back(WeakPointer::downgrade(&waiter));
        waiter
    }

    pub(super) fn put_in_front(&mut self, earlier: Self) {
        let Some(mut earlier) = earlier.0 else { return };
        let Some(lanes) = &mut self.0 else { return self.0 = Some(earlier) };
        for (lane, earlier) in lanes.iter_mut().zip(earlier.iter_mut()) {
            // The shorter one moves, so that a long queue is not copied again and again.
            if earlier.len() > lane.len() {
                mem::swap(lane, earlier);
                lane.append(earlier);
            } else {
                earlier.drain(..).rev().for_each(|waiter| lane.push_front(waiter));
            }
        }
    }

    fn pop_from(&mut self, lane: usize) -> Option<Wait<F>> {
        let lane = &mut self.0.as_mut()?[lane];
        iter::from_fn(|| lane.pop_front()).find_map(|waiter| waiter.upgrade())
    }

    pub(super) fn pop_heir(&mut self) -> Option<Wait<F>> {
        self.pop_from(THREADS).or_else(|| self.pop_from(TASKS))
    }

    pub(super) fn wake_followers(&mut self) {
        iter::from_fn(|| self.pop_from(FOLLOWERS)).for_each(|it| tell(it, News::<F>::LookAgain));
    }

    pub(super) fn wake_all(mut self, news: impl Fn() -> News<F>) {
        let waiters = iter::from_fn(|| self.pop_heir().or_else(|| self.pop_from(FOLLOWERS)));
        for waiter in waiters {
            let news = if waiter.caller.takes_value { news() } else { News::LookAgain };
            tell(waiter, news);
        }
    }

    /// Wakes those who take this error.
    pub(super) fn announce_error(&mut self, error_type: TypeId, error: &Erased<F>) {
        for lane in self.0.iter_mut().flat_map(|lanes| lanes.iter_mut()) {
            lane.retain(|waiter| {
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
