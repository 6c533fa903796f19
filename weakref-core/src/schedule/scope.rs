//! Which locks this thread holds. Deaths wait while it holds any, and taking one twice panics.

use std::cell::{Cell, RefCell};
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::queue::{self, EXITING, NO_SCOPE};
use crate::platform::hints::out_of_line;
use crate::platform::sync::thread_local;

thread_local! {
    /// The locks held outside the innermost scope. It has no destructor, so that it works during
    /// thread teardown, and gives its memory back when it empties.
    static OUTER_LOCKS: ManuallyDrop<RefCell<Vec<u64>>> =
        const { ManuallyDrop::new(RefCell::new(Vec::new())) };

    /// How many of those an exit has left behind, never to be released.
    static ABANDONED_LOCKS: Cell<usize> = const { Cell::new(0) };
}

/// Ties the locks of one sharded collection together.
///
/// A thread may hold one lock of a group at a time. Taking a second panics, where it could
/// otherwise deadlock against a thread that took the two in the other order.
///
/// ```should_panic
/// use weakref_core::hook::{LockGroup, Registrar, Watched, Watcher};
///
/// struct Shard;
///
/// impl Watcher for Shard {
///     type Removed = ();
///     fn on_death(&mut self, _: u64, _: &mut Registrar<'_>) {}
/// }
///
/// let group = LockGroup::new();
/// let [left, right] = [Shard, Shard].map(|shard| Watched::in_group(shard, group));
/// left.read(|_| right.read(|_| ()));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LockGroup(u64);

impl LockGroup {
    /// Stands for the user's own locks in `defer_deaths`.
    pub(crate) const USER: Self = Self(EXITING + 1);
    pub(crate) const PROMPT: Self = Self(queue::PROMPT);

    /// Makes a group that differs from every other.
    #[must_use]
    pub fn new() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(1 << 33);
        Self(NEXT.fetch_add(1, Relaxed))
    }

    /// The group of a collection that shares none, which costs no count that threads would fight over.
    pub(crate) fn of_collection(id: u32) -> Self {
        Self(1 << 32 | u64::from(id))
    }

    /// Whether this thread holds one of the group's locks.
    #[inline]
    pub(crate) fn is_held(self) -> bool {
        queue::scope() != NO_SCOPE && self.is_entered()
    }

    #[cold]
    fn is_entered(self) -> bool {
        queue::scope() == self.0 || OUTER_LOCKS.with(|locks| locks.borrow().contains(&self.0))
    }
}

impl Default for LockGroup {
    fn default() -> Self {
        Self::new()
    }
}

fn is_lock(scope: u64) -> bool {
    scope > LockGroup::USER.0
}

/// Whether this thread holds a collection's lock that it is going to release.
#[inline]
pub(crate) fn holds_a_lock() -> bool {
    let holds_outer = || OUTER_LOCKS.with(|it| it.borrow().len()) > ABANDONED_LOCKS.with(Cell::get);
    queue::scope() != NO_SCOPE && out_of_line(|| is_lock(queue::scope()) || holds_outer())
}

/// While one exists, this thread's deaths wait. Scopes must end in the reverse of their order.
pub(crate) struct Scope {
    outer: u64,
    on_this_thread: PhantomData<*const ()>,
}

impl Scope {
    /// Panics if this thread holds a lock of `group`.
    #[inline]
    pub(crate) fn enter(group: LockGroup) -> Self {
        Self::try_enter(group).unwrap_or_else(|| re_entered())
    }

    #[inline]
    pub(crate) fn try_enter(group: LockGroup) -> Option<Self> {
        let outer = queue::scope();
        if outer != NO_SCOPE {
            if group != LockGroup::USER && group.is_entered() {
                return None;
            }
            remember(outer);
        }
        queue::set_scope(group.0);
        Some(Self { outer, on_this_thread: PhantomData })
    }
}

#[cold]
fn re_entered() -> ! {
    panic!(
        "weakref: a collection was re-entered while this thread holds its lock; `Hash`, `Eq`, \
         `Clone` and the closures that it runs under that lock must not use the same collection"
    )
}

#[cold]
fn remember(outer: u64) {
    if is_lock(outer) {
        OUTER_LOCKS.with(|locks| locks.borrow_mut().push(outer));
    }
}

#[cold]
fn leave(outer: u64) {
    if is_lock(outer) {
        OUTER_LOCKS.with(|locks| {
            let mut locks = locks.borrow_mut();
            locks.pop();
            if locks.is_empty() {
                *locks = Vec::new();
            }
        });
    }
    if queue::has_deferred() && !holds_a_lock() {
        // The deaths that this causes take their turn behind those that are waiting.
        queue::set_scope(LockGroup::USER.0);
        queue::run_unlocked();
        queue::set_scope(outer);
    }
    if outer <= EXITING {
        queue::run_deferred();
    }
}

impl Drop for Scope {
    #[inline]
    fn drop(&mut self) {
        queue::set_scope(self.outer);
        if self.outer != NO_SCOPE || queue::has_deferred() {
            leave(self.outer);
        }
    }
}

/// Runs what was [deferred](queue::defer) under a lock that was taken without a scope.
#[inline]
pub(crate) fn catch_up() {
    if queue::has_deferred() {
        out_of_line(|| drop(Scope::enter(LockGroup::USER)));
    }
}

/// For the exit pass. The scopes and deaths further up the stack will never end, so nothing waits
/// for them any longer. Their locks still count as held.
pub(crate) fn give_up_the_stack() {
    let innermost = queue::scope();
    if innermost != NO_SCOPE {
        remember(innermost);
        queue::set_scope(EXITING);
        let held = OUTER_LOCKS.with(|locks| locks.borrow().len());
        ABANDONED_LOCKS.with(|abandoned| abandoned.set(held));
    }
    queue::restart();
}
