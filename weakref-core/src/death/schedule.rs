//! When a death's work runs: at once, after this thread's locks are released, or after the deaths
//! that it is nested in.

use std::cell::{Cell, RefCell};
use std::collections::{VecDeque, hash_set};
use std::marker::PhantomData;
use std::mem::{self, ManuallyDrop};

use super::{Death, contain};
use crate::hook::LockGroup;
use crate::raw::cell::{Registration, RegistrationKey};
use crate::slot::Entries;
use crate::sync::thread_local;

/// How deep deaths nest before they are queued.
const MAX_DEPTH: u32 = 16;

/// It has no destructor, so it works during thread teardown and exit. Each queue gives its memory
/// back when it empties, which it does before the outermost scope or death ends.
struct Local {
    /// The innermost scope's group.
    scope: Cell<Option<LockGroup>>,
    depth: Cell<u32>,
    has_deferred: Cell<bool>,
    has_too_deep: Cell<bool>,
    queues: ManuallyDrop<RefCell<Queues>>,
}

struct Queues {
    /// The locks held outside the innermost scope.
    outer_locks: Vec<LockGroup>,
    deferred: VecDeque<Death>,
    /// Once deferred, and now being run. The front ones belong to the innermost `run_deferred`.
    released: VecDeque<Death>,
    too_deep: VecDeque<Death>,
    /// The entries that the innermost `notify_in_turn` has yet to reach. It is apart from those of
    /// the outer ones so that a lone death allocates nothing.
    unnotified: Option<hash_set::IntoIter<Registration>>,
    outer_unnotified: Vec<hash_set::IntoIter<Registration>>,
}

thread_local! {
    static LOCAL: Local = const {
        Local {
            scope: Cell::new(None),
            depth: Cell::new(0),
            has_deferred: Cell::new(false),
            has_too_deep: Cell::new(false),
            queues: ManuallyDrop::new(RefCell::new(Queues {
                outer_locks: Vec::new(),
                deferred: VecDeque::new(),
                released: VecDeque::new(),
                too_deep: VecDeque::new(),
                unnotified: None,
                outer_unnotified: Vec::new(),
            })),
        }
    };
}

fn with_queues<R>(change: impl FnOnce(&mut Queues) -> R) -> R {
    LOCAL.with(|local| change(&mut local.queues.borrow_mut()))
}

fn pop_and_trim(queue: &mut VecDeque<Death>) -> Option<Death> {
    let death = queue.pop_front();
    if queue.is_empty() {
        *queue = VecDeque::new();
    }
    death
}

/// `run` must not unwind.
#[inline]
pub(super) fn run_or_queue<W>(work: W, run: impl FnOnce(W), store: impl FnOnce(W) -> Death) {
    let (depth, in_scope) = LOCAL.with(|local| (local.depth.get(), local.scope.get().is_some()));
    if in_scope || depth >= MAX_DEPTH {
        return queue(store(work));
    }
    LOCAL.with(|local| local.depth.set(depth + 1));
    run(work);
    if depth == 0 && LOCAL.with(|local| local.has_too_deep.get()) {
        run_too_deep();
    }
    LOCAL.with(|local| local.depth.set(depth));
}

#[cold]
fn queue(death: Death) {
    LOCAL.with(|local| {
        let mut queues = local.queues.borrow_mut();
        if local.scope.get().is_some() {
            local.has_deferred.set(true);
            queues.deferred.push_back(death);
        } else {
            local.has_too_deep.set(true);
            queues.too_deep.push_back(death);
        }
    });
}

#[cold]
fn run_too_deep() {
    while let Some(death) = with_queues(|queues| pop_and_trim(&mut queues.too_deep)) {
        death.run();
    }
    LOCAL.with(|local| local.has_too_deep.set(false));
}

#[cold]
fn run_deferred() {
    LOCAL.with(|local| local.has_deferred.set(false));
    let count = with_queues(|queues| {
        let batch = mem::take(&mut queues.deferred);
        let count = batch.len();
        batch.into_iter().rev().for_each(|death| queues.released.push_front(death));
        count
    });
    for _ in 0..count {
        if let Some(death) = with_queues(|queues| pop_and_trim(&mut queues.released)) {
            run_or_queue(death, Death::run, |death| death);
        }
    }
}

/// Keeps the entries still to come where `is_pending_here` sees them, since one entry's listener
/// may ask after another. `notify` must not unwind.
pub(super) fn notify_in_turn(entries: Entries, notify: impl Fn(Registration)) {
    if entries.len() < 2 {
        return entries.into_iter().for_each(notify);
    }
    with_queues(|queues| {
        if let Some(outer) = queues.unnotified.replace(entries.into_iter()) {
            queues.outer_unnotified.push(outer);
        }
    });
    while let Some(entry) = with_queues(|queues| queues.unnotified.as_mut()?.next()) {
        notify(entry);
    }
    with_queues(|queues| {
        queues.unnotified = queues.outer_unnotified.pop();
        if queues.outer_unnotified.is_empty() {
            queues.outer_unnotified = Vec::new();
        }
    });
}

/// Whether this thread has yet to make the notification of this entry.
pub(crate) fn is_pending_here(key: RegistrationKey) -> bool {
    // A set's iterator can be searched only by using it up.
    let includes_key = |rest: &mut hash_set::IntoIter<Registration>| {
        let entries: Entries = rest.collect();
        let found = entries.contains(&key);
        *rest = entries.into_iter();
        found
    };
    with_queues(|queues| {
        [&queues.deferred, &queues.released, &queues.too_deep]
            .into_iter()
            .any(|queue| queue.iter().rev().any(|death| death.will_notify(key)))
            || queues.unnotified.iter_mut().chain(&mut queues.outer_unnotified).any(includes_key)
    })
}

/// For an exit from inside a callback: the deaths further up the stack will never resume.
pub(crate) fn restart_nesting() {
    LOCAL.with(|local| local.depth.set(0));
}

/// While one exists, this thread's deaths wait. Scopes must end in the reverse of their order.
pub(crate) struct Scope {
    outer: Option<LockGroup>,
    on_this_thread: PhantomData<*const ()>,
}

impl Scope {
    /// Panics if this thread holds a lock of `group`.
    #[inline]
    pub(crate) fn enter(group: LockGroup) -> Self {
        let outer = LOCAL.with(|local| local.scope.get());
        if let Some(outer) = outer {
            nest(outer, group);
        }
        LOCAL.with(|local| local.scope.set(Some(group)));
        Self { outer, on_this_thread: PhantomData }
    }

    /// Whether this thread holds a lock of `group`.
    pub(crate) fn is_held(group: LockGroup) -> bool {
        LOCAL.with(|local| local.scope.get()).is_some_and(|innermost| {
            innermost == group || with_queues(|queues| queues.outer_locks.contains(&group))
        })
    }
}

#[cold]
fn nest(outer: LockGroup, inner: LockGroup) {
    assert!(
        inner == LockGroup::USER || !Scope::is_held(inner),
        "weakref: a collection was re-entered while this thread holds its lock; `Hash`, `Eq`, \
         `Clone` and the closures that it runs under that lock must not use the same collection"
    );
    if outer != LockGroup::USER {
        with_queues(|queues| queues.outer_locks.push(outer));
    }
}

#[cold]
fn unnest(outer: LockGroup) {
    if outer != LockGroup::USER {
        with_queues(|queues| {
            queues.outer_locks.pop();
            if queues.outer_locks.is_empty() {
                queues.outer_locks = Vec::new();
            }
        });
    }
}

impl Drop for Scope {
    #[inline]
    fn drop(&mut self) {
        LOCAL.with(|local| local.scope.set(self.outer));
        match self.outer {
            Some(outer) => unnest(outer),
            None if LOCAL.with(|local| local.has_deferred.get()) => run_deferred(),
            None => {}
        }
    }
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
    run_or_queue(task, contain, |task| Death::Task(Box::new(task)));
}
