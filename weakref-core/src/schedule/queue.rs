//! Runs a death's work at once, after this thread's locks are released, or after the deaths that it
//! is nested in.

use std::cell::{Cell, RefCell};
use std::collections::{HashMap, VecDeque};
use std::mem::{self, ManuallyDrop};

use crate::platform::containers::BuildNumberHasher;
use crate::platform::sync::thread_local;

/// How deep deaths nest before they are queued.
const MAX_DEPTH: u32 = 16;
/// The same for work at an unlock, whose wakers may poll whole tasks.
const MAX_UNLOCK_DEPTH: u32 = 4;

pub(super) const NO_SCOPE: u64 = 0;
/// A scope that holds nothing back. Any higher one does.
pub(super) const EXITING: u64 = 1;

/// Names the notice that one collection has asked of one object, or a node's callback.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct NoticeKey {
    pub(crate) collection: u32,
    pub(crate) token: u64,
}

/// Something that a death has left to do.
pub(crate) trait Work: 'static {
    /// Must not unwind.
    fn run(self);

    /// Shows `each` the notices that it will give.
    fn notices(&self, _each: &mut dyn FnMut(NoticeKey)) {}
}

trait BoxedWork {
    fn run_boxed(self: Box<Self>);
}

impl<T: Work> BoxedWork for T {
    fn run_boxed(self: Box<Self>) {
        self.notices(&mut |key| with_queues(|queues| queues.uncount(key)));
        (*self).run();
    }
}

fn boxed(work: impl Work) -> Box<dyn BoxedWork> {
    work.notices(&mut |key| with_queues(|queues| *queues.notices.entry(key).or_default() += 1));
    Box::new(work)
}

type Queue = VecDeque<Box<dyn BoxedWork>>;
type Notices = HashMap<NoticeKey, usize, BuildNumberHasher>;

/// It has no destructor, so it works during thread teardown and exit. Each queue gives its memory
/// back when it empties, which it does before the outermost scope or death ends.
struct ThreadState {
    /// The innermost scope's group.
    scope: Cell<u64>,
    depth: Cell<u32>,
    unlock_depth: Cell<u32>,
    has_deferred: Cell<bool>,
    has_too_deep: Cell<bool>,
    queues: ManuallyDrop<RefCell<Queues>>,
}

struct Queues {
    deferred: Queue,
    /// Once deferred, and now being run. The front ones belong to the innermost `run_deferred`.
    released: Queue,
    too_deep: Queue,
    /// These wait only until the thread holds no lock.
    at_unlock: Queue,
    /// Owners that wait to be dropped: for the thread to hold no lock, for stack, or for their turn.
    owners: Queue,
    /// How often each notice stands in the queues.
    notices: Notices,
}

impl Queues {
    fn uncount(&mut self, key: NoticeKey) {
        match self.notices.get_mut(&key) {
            Some(count @ 2..) => *count -= 1,
            _ => _ = self.notices.remove(&key),
        }
        if self.notices.is_empty() {
            self.notices = Notices::default();
        }
    }
}

thread_local! {
    static STATE: ThreadState = const {
        ThreadState {
            scope: Cell::new(NO_SCOPE),
            depth: Cell::new(0),
            unlock_depth: Cell::new(0),
            has_deferred: Cell::new(false),
            has_too_deep: Cell::new(false),
            queues: ManuallyDrop::new(RefCell::new(Queues {
                deferred: Queue::new(),
                released: Queue::new(),
                too_deep: Queue::new(),
                at_unlock: Queue::new(),
                owners: Queue::new(),
                notices: Notices::with_hasher(BuildNumberHasher::new()),
            })),
        }
    };
}

#[inline]
pub(super) fn scope() -> u64 {
    STATE.with(|state| state.scope.get())
}

#[inline]
pub(super) fn set_scope(scope: u64) {
    STATE.with(|state| state.scope.set(scope));
}

#[inline]
pub(super) fn has_deferred() -> bool {
    STATE.with(|state| state.has_deferred.get())
}

fn with_queues<R>(change: impl FnOnce(&mut Queues) -> R) -> R {
    STATE.with(|state| change(&mut state.queues.borrow_mut()))
}

fn pop_and_trim(queue: &mut Queue) -> Option<Box<dyn BoxedWork>> {
    let work = queue.pop_front();
    if queue.is_empty() {
        *queue = Queue::new();
    }
    work
}

#[inline]
pub(crate) fn run_or_queue<T: Work>(work: T) {
    #[cold]
    fn queue_boxed(work: impl Work) {
        queue(boxed(work));
    }

    if must_wait() { queue_boxed(work) } else { run_nested(|| work.run()) }
}

/// For the dropping of an owner, which waits only if it `is_locked` or there is no stack to spare.
#[inline]
pub(super) fn drop_or_queue(work: impl Work, is_locked: bool) {
    #[cold]
    fn queue_boxed(work: impl Work, is_locked: bool) {
        let work = boxed(work);
        STATE.with(|state| {
            if is_locked { &state.has_deferred } else { &state.has_too_deep }.set(true)
        });
        with_queues(|queues| queues.owners.push_back(work));
    }

    if is_locked || is_too_deep() {
        queue_boxed(work, is_locked)
    } else {
        run_nested(|| work.run())
    }
}

/// Puts the rest of a batch where it is found if one of its destructors comes to wait for another.
pub(super) fn queue_first_owner(work: impl Work) {
    let work = boxed(work);
    // The flag is what makes the outermost death look at the queue.
    STATE.with(|state| state.has_too_deep.set(true));
    with_queues(|queues| queues.owners.push_front(work));
}

/// Whether this thread has put off dropping something that [`release`](super::release) was given.
pub fn has_unreleased() -> bool {
    with_queues(|queues| !queues.owners.is_empty())
}

/// Drops one such owner now, whatever it was waiting for, and tells whether there was any.
pub fn release_next() -> bool {
    let work = with_queues(|queues| pop_and_trim(&mut queues.owners));
    work.map(|work| run_nested(|| work.run_boxed())).is_some()
}

/// Drops the owners that waited, or leaves them to the outermost death.
pub(super) fn release_waiting() {
    if is_too_deep() {
        return STATE.with(|state| state.has_too_deep.set(true));
    }
    while release_next() {}
}

/// Whether this thread is in a callback, a listener or a destructor that was run from here.
#[inline]
pub fn is_in_callback() -> bool {
    STATE.with(|state| state.depth.get() > 0)
}

#[inline]
fn is_too_deep() -> bool {
    STATE.with(|state| state.depth.get() >= MAX_DEPTH)
}

#[inline]
pub(crate) fn must_wait() -> bool {
    scope() > EXITING || is_too_deep()
}

#[inline]
fn run_nested(run: impl FnOnce()) {
    let depth = STATE.with(|state| state.depth.replace(state.depth.get() + 1));
    run();
    if STATE.with(|state| state.has_too_deep.get()) && depth == 0 {
        run_too_deep();
    }
    STATE.with(|state| state.depth.set(depth));
}

#[cold]
fn queue(work: Box<dyn BoxedWork>) {
    STATE.with(|state| {
        let mut queues = state.queues.borrow_mut();
        if state.scope.get() > EXITING {
            state.has_deferred.set(true);
            queues.deferred.push_back(work);
        } else {
            state.has_too_deep.set(true);
            queues.too_deep.push_back(work);
        }
    });
}

#[cold]
pub(super) fn queue_for_unlock(work: impl Work) {
    let work = boxed(work);
    // The flag is what makes a scope's end look at the queues.
    STATE.with(|state| state.has_deferred.set(true));
    with_queues(|queues| queues.at_unlock.push_back(work));
}

/// Queues `work` for the end of a scope, whether or not one has begun.
#[cold]
pub(crate) fn defer(work: impl Work) {
    let work = boxed(work);
    STATE.with(|state| state.has_deferred.set(true));
    with_queues(|queues| queues.deferred.push_back(work));
}

pub(super) fn run_at_unlock() {
    let depth = STATE.with(|state| state.unlock_depth.replace(state.unlock_depth.get() + 1));
    while let Some(work) = with_queues(|queues| pop_and_trim(&mut queues.at_unlock)) {
        work.run_boxed();
    }
    STATE.with(|state| state.unlock_depth.set(depth));
}

/// Otherwise the loop further up the stack will come to it.
pub(super) fn run_at_unlock_if_shallow() {
    if STATE.with(|state| state.unlock_depth.get()) < MAX_UNLOCK_DEPTH {
        run_at_unlock();
    }
}

pub(super) fn run_unlocked() {
    run_at_unlock_if_shallow();
    release_waiting();
}

#[cold]
fn run_too_deep() {
    let pop = |queues: &mut Queues| {
        pop_and_trim(&mut queues.owners).or_else(|| pop_and_trim(&mut queues.too_deep))
    };
    while let Some(work) = with_queues(pop) {
        work.run_boxed();
    }
    STATE.with(|state| state.has_too_deep.set(false));
}

#[cold]
pub(super) fn run_deferred() {
    STATE.with(|state| state.has_deferred.set(false));
    run_released(with_queues(|queues| {
        let batch = mem::take(&mut queues.deferred);
        let count = batch.len();
        batch.into_iter().rev().for_each(|work| queues.released.push_front(work));
        count
    }));
}

fn run_released(count: usize) {
    for _ in 0..count {
        let Some(work) = with_queues(|queues| pop_and_trim(&mut queues.released)) else { return };
        if must_wait() { queue(work) } else { run_nested(|| work.run_boxed()) }
    }
}

/// Runs what calls further up the stack would have run, had they resumed.
pub(super) fn restart() {
    STATE.with(|state| state.depth.set(0));
    STATE.with(|state| state.unlock_depth.set(0));
    run_nested(run_unlocked);
    run_released(with_queues(|queues| queues.released.len()));
    run_deferred();
}

/// Whether this notice is in one of this thread's queues.
pub(crate) fn is_queued(key: NoticeKey) -> bool {
    with_queues(|queues| queues.notices.contains_key(&key))
}
