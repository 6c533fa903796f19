//! Runs a death's work at once, after this thread's locks are released, or after the deaths that it
//! is nested in.

use std::cell::{Cell, RefCell};
use std::collections::{HashMap, VecDeque};
use std::iter;
use std::mem::{self, ManuallyDrop};

use self::Queue::{AtUnlock, Deferred, Owners, Prompt, Released, TooDeep};
use crate::platform::containers::BuildNumberHasher;
use crate::platform::hints::out_of_line;
use crate::platform::sync::thread_local;

/// How deep deaths nest before they are queued.
const MAX_DEPTH: u32 = 16;
/// The same for work at an unlock, whose wakers may poll whole tasks.
const MAX_UNLOCK_DEPTH: u32 = 4;

pub(super) const NO_SCOPE: u64 = 0;
/// A scope that holds nothing back. Any higher one does.
pub(super) const EXITING: u64 = 1;
/// Counts as a lock while prompt notices are given, so that nothing else runs between them.
pub(super) const PROMPT: u64 = EXITING + 2;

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

type Job = Box<dyn FnOnce()>;
type Notices = HashMap<NoticeKey, usize, BuildNumberHasher>;

/// What work waits for.
#[derive(Clone, Copy)]
pub(super) enum Queue {
    /// The end of the outermost scope.
    Deferred,
    /// Once deferred, and now being run. The front ones belong to the innermost `run_deferred`.
    Released,
    /// The end of the outermost death.
    TooDeep,
    /// Notices that wait only until the thread holds no lock. They run none of the user's code.
    Prompt,
    /// Tasks that wait for the same, and for those notices.
    AtUnlock,
    /// Owners that wait to be dropped: for the thread to hold no lock, for stack, or for their turn.
    Owners,
}

/// It has no destructor, so it works during thread teardown and exit. Each queue gives its memory
/// back when it empties, which it does before the outermost scope or death ends.
struct ThreadState {
    /// The innermost scope's group.
    scope: Cell<u64>,
    depth: Cell<u32>,
    unlock_depth: Cell<u32>,
    has_deferred: Cell<bool>,
    has_too_deep: Cell<bool>,
    queues: ManuallyDrop<[RefCell<VecDeque<Job>>; 6]>,
    /// How often each notice stands in the queues.
    notices: ManuallyDrop<RefCell<Notices>>,
}

thread_local! {
    static STATE: ThreadState = const {
        ThreadState {
            scope: Cell::new(NO_SCOPE),
            depth: Cell::new(0),
            unlock_depth: Cell::new(0),
            has_deferred: Cell::new(false),
            has_too_deep: Cell::new(false),
            queues: ManuallyDrop::new([const { RefCell::new(VecDeque::new()) }; 6]),
            notices: ManuallyDrop::new(RefCell::new(Notices::with_hasher(BuildNumberHasher::new()))),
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

fn with_queue<R>(queue: Queue, change: impl FnOnce(&mut VecDeque<Job>) -> R) -> R {
    STATE.with(|state| change(&mut state.queues[queue as usize].borrow_mut()))
}

fn with_notices<R>(change: impl FnOnce(&mut Notices) -> R) -> R {
    STATE.with(|state| change(&mut state.notices.borrow_mut()))
}

fn uncount(key: NoticeKey, notices: &mut Notices) {
    match notices.get_mut(&key) {
        Some(count @ 2..) => *count -= 1,
        _ => _ = notices.remove(&key),
    }
    if notices.is_empty() {
        *notices = Notices::default();
    }
}

/// Queues `work`, and has the end of a scope look at the queues if it is `for_scope`, or else the outermost death.
#[cold]
pub(super) fn put_off(work: impl Work, queue: Queue, for_scope: bool) {
    work.notices(&mut |key| with_notices(|notices| *notices.entry(key).or_default() += 1));
    let job = move || {
        work.notices(&mut |key| with_notices(|notices| uncount(key, notices)));
        work.run();
    };
    push(Box::new(job), queue, for_scope);
}

fn push(job: Job, queue: Queue, for_scope: bool) {
    STATE.with(|state| if for_scope { &state.has_deferred } else { &state.has_too_deep }.set(true));
    with_queue(queue, |jobs| jobs.push_back(job));
}

fn pop(queue: Queue) -> Option<Job> {
    with_queue(
        queue,
        |jobs| if jobs.len() > 1 { jobs.pop_front() } else { mem::take(jobs).pop_front() },
    )
}

/// Where a death's work goes when it must wait.
fn waiting_queue() -> Queue {
    if scope() > EXITING { Deferred } else { TooDeep }
}

#[inline]
pub(crate) fn run_or_queue(work: impl Work) {
    if must_wait() {
        out_of_line(move || put_off(work, waiting_queue(), scope() > EXITING))
    } else {
        run_nested(|| work.run())
    }
}

/// For the dropping of an owner, which waits only if it `is_locked` or there is no stack to spare.
#[inline]
pub(super) fn drop_or_queue(work: impl Work, is_locked: bool) {
    if is_locked || is_too_deep() {
        put_off(work, Owners, is_locked)
    } else {
        run_nested(|| work.run())
    }
}

/// Whether this thread has put off dropping something that [`release`](super::release) was given.
pub fn has_unreleased() -> bool {
    with_queue(Owners, |jobs| !jobs.is_empty())
}

/// Drops one such owner now, whatever it was waiting for, and tells whether there was any.
pub fn release_next() -> bool {
    pop(Owners).map(run_nested).is_some()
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

/// Queues `work` for the end of a scope, whether or not one has begun.
pub(crate) fn defer(work: impl Work) {
    put_off(work, Deferred, true);
}

pub(super) fn run_at_unlock() {
    let depth = STATE.with(|state| state.unlock_depth.replace(state.unlock_depth.get() + 1));
    iter::from_fn(|| pop(AtUnlock)).for_each(|job| job());
    STATE.with(|state| state.unlock_depth.set(depth));
}

/// Otherwise the loop further up the stack will come to it.
pub(super) fn run_at_unlock_if_shallow() {
    if STATE.with(|state| state.unlock_depth.get()) < MAX_UNLOCK_DEPTH {
        run_at_unlock();
    }
}

pub(super) fn run_unlocked() {
    let outer = STATE.with(|state| state.scope.replace(PROMPT));
    iter::from_fn(|| pop(Prompt)).for_each(|job| job());
    set_scope(outer);
    run_at_unlock_if_shallow();
    release_waiting();
}

#[cold]
fn run_too_deep() {
    iter::from_fn(|| pop(Owners).or_else(|| pop(TooDeep))).for_each(|job| job());
    STATE.with(|state| state.has_too_deep.set(false));
}

#[cold]
pub(super) fn run_deferred() {
    STATE.with(|state| state.has_deferred.set(false));
    let jobs = with_queue(Deferred, mem::take);
    let count = jobs.len();
    with_queue(Released, |released| {
        jobs.into_iter().rev().for_each(|job| released.push_front(job))
    });
    run_released(count);
}

fn run_released(count: usize) {
    for job in (0..count).map_while(|_| pop(Released)) {
        if must_wait() { push(job, waiting_queue(), scope() > EXITING) } else { run_nested(job) }
    }
}

/// Runs what calls further up the stack would have run, had they resumed.
pub(super) fn restart() {
    STATE.with(|state| state.depth.set(0));
    STATE.with(|state| state.unlock_depth.set(0));
    run_nested(run_unlocked);
    run_released(with_queue(Released, |jobs| jobs.len()));
    run_deferred();
}

/// Whether this notice is in one of this thread's queues.
pub(crate) fn is_queued(key: NoticeKey) -> bool {
    with_notices(|notices| notices.contains_key(&key))
}
