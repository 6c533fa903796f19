//! When a death's work runs, and where its panics go. Both flavours share it.

mod queue;
mod scope;
mod unraisable;

pub(crate) use queue::{NoticeKey, Work, is_queued, run_or_queue};
pub use scope::LockGroup;
pub(crate) use scope::{Scope, give_up_the_stack};
pub use unraisable::{Unraisable, contain, set_unraisable_hook};

struct Task<T>(T);

impl<T: FnOnce() + 'static> Work for Task<T> {
    #[inline]
    fn run(self) {
        contain(self.0);
    }
}

/// Runs `task` as soon as the lock that this thread took last is released, also in [`defer_deaths`]
/// and at any depth. It is for waking other threads, which this one may come to wait for.
pub fn after_unlock(task: impl FnOnce() + 'static) {
    if scope::is_lock(queue::scope()) { queue::queue_for_unlock(Task(task)) } else { contain(task) }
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
/// [unraisable hook](crate::set_unraisable_hook). Collections call listeners and drop what they
/// have evicted this way.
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
