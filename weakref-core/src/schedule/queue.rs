//! Runs a death's work at once, after this thread's locks are released, or after the deaths that it
//! is nested in.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::mem::{self, ManuallyDrop};

use crate::platform::sync::thread_local;

/// How deep deaths nest before they are queued.
const MAX_DEPTH: u32 = 16;

pub(super) const NO_SCOPE: u64 = 0;
/// A scope that holds nothing back. Any higher one does.
pub(super) const EXITING: u64 = 1;

/// Names the notice that one collection has asked of one object.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct NoticeKey {
    pub(crate) cell: u32,
    pub(crate) token: u64,
}

/// Something that a death has left to do.
pub(crate) trait Work: 'static {
    /// Must not unwind.
    fn run(self);

    fn will_notify(&self, _key: NoticeKey) -> bool {
        false
    }
}

trait BoxedWork {
    fn run_boxed(self: Box<Self>);
    fn includes(&self, key: NoticeKey) -> bool;
}

impl<W: Work> BoxedWork for W {
    fn run_boxed(self: Box<Self>) {
        (*self).run();
    }

    fn includes(&self, key: NoticeKey) -> bool {
        self.will_notify(key)
    }
}

type Queue = VecDeque<Box<dyn BoxedWork>>;

/// It has no destructor, so it works during thread teardown and exit. Each queue gives its memory
/// back when it empties, which it does before the outermost scope or death ends.
struct ThreadState {
    /// The innermost scope's group.
    scope: Cell<u64>,
    depth: Cell<u32>,
    has_deferred: Cell<bool>,
    has_too_deep: Cell<bool>,
    queues: ManuallyDrop<RefCell<Queues>>,
}

struct Queues {
    deferred: Queue,
    /// Once deferred, and now being run. The front ones belong to the innermost `run_deferred`.
    released: Queue,
    too_deep: Queue,
    /// Each waits only for the end of the scope that is named beside it. The innermost are last.
    at_unlock: Vec<(u64, Box<dyn BoxedWork>)>,
}

thread_local! {
    static STATE: ThreadState = const {
        ThreadState {
            scope: Cell::new(NO_SCOPE),
            depth: Cell::new(0),
            has_deferred: Cell::new(false),
            has_too_deep: Cell::new(false),
            queues: ManuallyDrop::new(RefCell::new(Queues {
                deferred: Queue::new(),
                released: Queue::new(),
                too_deep: Queue::new(),
                at_unlock: Vec::new(),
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
pub(crate) fn run_or_queue<W: Work>(work: W) {
    #[cold]
    fn queue_boxed(work: impl Work) {
        queue(Box::new(work));
    }

    if must_wait() { queue_boxed(work) } else { run_nested(|| work.run()) }
}

#[inline]
fn must_wait() -> bool {
    STATE.with(|state| state.scope.get() > EXITING || state.depth.get() >= MAX_DEPTH)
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

pub(super) fn queue_for_unlock(work: impl Work) {
    // The flag is what makes the outermost scope's end look at the queues.
    STATE.with(|state| state.has_deferred.set(true));
    with_queues(|queues| queues.at_unlock.push((scope(), Box::new(work))));
}

pub(super) fn run_unlocked(is_held: fn(u64) -> bool) {
    let pop = |Queues { at_unlock, .. }: &mut Queues| {
        at_unlock.last().filter(|(lock, _)| !is_held(*lock))?;
        let (_, work) = at_unlock.pop()?;
        if at_unlock.is_empty() {
            *at_unlock = Vec::new();
        }
        Some(work)
    };
    while let Some(work) = with_queues(pop) {
        work.run_boxed();
    }
}

#[cold]
fn run_too_deep() {
    while let Some(work) = with_queues(|queues| pop_and_trim(&mut queues.too_deep)) {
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
    run_nested(|| ());
    run_released(with_queues(|queues| queues.released.len()));
    run_deferred();
}

/// Whether this notice is in one of this thread's queues.
pub(crate) fn is_queued(key: NoticeKey) -> bool {
    with_queues(|queues| {
        [&queues.deferred, &queues.released, &queues.too_deep]
            .into_iter()
            .any(|queue| queue.iter().rev().any(|work| work.includes(key)))
    })
}
