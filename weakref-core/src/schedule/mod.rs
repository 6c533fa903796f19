//! When a death's work runs, and where its panics go. Both flavours share it.

mod latch;
mod queue;
mod scope;
mod unraisable;

pub use latch::Latch;
use queue::Queue::{AtUnlock, Owners, Prompt};
pub(crate) use queue::{NoticeKey, Work, defer, is_queued, must_wait, run_or_queue};
pub use queue::{has_unreleased, is_in_callback, release_next};
pub use scope::LockGroup;
pub(crate) use scope::{Scope, catch_up, give_up_the_stack, holds_a_lock};
pub use unraisable::{Unraisable, contain, set_unraisable_hook};

struct Task<G>(G);

impl<G: FnOnce() + 'static> Work for Task<G> {
    #[inline]
    fn run(self) {
        contain(self.0);
    }
}

#[inline]
pub(crate) fn run_when_unlocked(work: impl Work) {
    if holds_a_lock() { queue::put_off(work, Prompt, true) } else { work.run() }
}

/// Runs `task` as soon as this thread holds no lock, also in [`defer_deaths`] and deep in nested deaths. It
/// is for waking others, whom this thread may come to wait for.
///
/// A chain of such tasks uses bounded stack, since a deeply nested one waits for the task that it is in, or
/// until the thread is about to block.
pub fn after_unlock(task: impl FnOnce() + 'static) {
    queue::put_off(Task(task), AtUnlock, true);
    if !holds_a_lock() {
        queue::run_at_unlock_if_shallow();
    }
}

/// Runs the tasks that [`after_unlock`] has put off for want of stack. A thread calls it before it blocks,
/// because what it waits for may depend on them.
pub(crate) fn before_blocking() {
    if !holds_a_lock() {
        queue::run_at_unlock();
    }
}

/// Drops what may be an object's last owner as soon as this thread holds no lock, also in
/// [`defer_deaths`]. The destructor's panic goes to the hook, and a chain of these uses bounded stack.
#[inline]
pub fn release(owner: impl Sized + 'static) {
    queue::drop_or_queue(Task(move || drop(owner)), holds_a_lock());
}

/// Does what [`release`] does, for each in turn. All are queued first, in case one's destructor waits for another.
pub fn release_all(owners: Vec<impl Sized + 'static>) {
    let (is_locked, is_any) = (holds_a_lock(), !owners.is_empty());
    owners.into_iter().for_each(|it| queue::put_off(Task(move || drop(it)), Owners, is_locked));
    (is_any && !is_locked).then(queue::release_waiting);
}

/// Runs `work`, and holds back the removals, callbacks and finalizers of objects that die on this
/// thread until it ends.
///
/// Wrap it around a lock of your own that a callback also needs. The objects are still destroyed
/// at once, and their refs are dead. What was held back runs in order when the outermost call
/// ends, also by a panic.
///
/// ```
/// use std::sync::{Arc, Mutex};
/// use weakref_core::{Slotted, defer_deaths, finalize};
///
/// let log = Arc::new(Mutex::new(Vec::new()));
/// let job = Arc::new(Slotted::new("job"));
/// let for_finalizer = Arc::clone(&log);
/// finalize(&job, move || for_finalizer.lock().unwrap().push("finalized"));
///
/// defer_deaths(|| {
///     let mut log = log.lock().unwrap();
///     drop(job); // would deadlock without `defer_deaths`
///     log.push("dropped");
/// });
/// assert_eq!(*log.lock().unwrap(), ["dropped", "finalized"]);
/// ```
pub fn defer_deaths<R>(work: impl FnOnce() -> R) -> R {
    let _scope = Scope::enter(LockGroup::USER);
    work()
}

/// Runs `task` on this thread as if it were a death callback.
///
/// That is at once, unless the thread holds a collection's lock, is in [`defer_deaths`], or is deep
/// in nested deaths; then it waits as they do. A panic goes to the
/// [unraisable hook](crate::set_unraisable_hook). Collections call listeners and drop their own
/// keys and values this way.
///
/// ```
/// use std::sync::mpsc;
/// use weakref_core::{defer_deaths, hook::postpone};
///
/// let (sender, ran) = mpsc::channel();
/// defer_deaths(|| {
///     postpone(move || sender.send(()).unwrap());
///     assert!(ran.try_recv().is_err());
/// });
/// assert!(ran.try_recv().is_ok());
/// ```
#[inline]
pub fn postpone(task: impl FnOnce() + 'static) {
    run_or_queue(Task(task));
}
