//! Build a collection whose entries go the moment their object is dropped.
//!
//! Put the collection's state in a [`Watched`], which is a lock. While you hold it, register each
//! object's slot under a token of your choice. When an object dies, [`Watcher::on_death`] gets its
//! token, under the same lock. The maps and sets of `weakref-collections` use nothing else.
//!
//! The lock defers deaths while it is held, so code under it may drop any object. It is never
//! poisoned, and re-entering it panics. Two rules are yours to keep:
//!
//! - Return what you remove, and every `Arc` that you upgrade, from the locked closure, so that no
//!   destructor runs under the lock.
//! - Never reuse a token whose registration you could not withdraw, since its notice is still to
//!   come. A counter is the easy way.
//!
//! ```
//! use std::collections::BTreeMap;
//! use std::sync::{Arc, Weak};
//! use weakref_core::hook::{Registrar, Watched, Watcher};
//! use weakref_core::{Slotted, Weakrefable};
//!
//! /// The live names, in order of arrival.
//! #[derive(Default)]
//! struct Roster {
//!     arrivals: u64,
//!     names: BTreeMap<u64, Weak<Slotted<&'static str>>>,
//! }
//!
//! impl Watcher for Roster {
//!     type Removed = ();
//!
//!     fn on_death(&mut self, token: u64, _: &mut Registrar<'_>) {
//!         self.names.remove(&token);
//!     }
//! }
//!
//! let roster = Watched::new(Roster::default());
//! let name = Arc::new(Slotted::new("north"));
//! roster.write(|roster, registrar| {
//!     roster.arrivals += 1;
//!     roster.names.insert(roster.arrivals, Arc::downgrade(&name));
//!     registrar.register(name.weakref_slot(), roster.arrivals);
//! });
//! assert_eq!(roster.read(|roster| roster.names.len()), 1);
//! drop(name);
//! assert_eq!(roster.read(|roster| roster.names.len()), 0);
//! ```

use std::fmt;
use std::num::NonZeroU64;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub use crate::death::postpone;
use crate::death::{self, Scope};
use crate::raw::cell::Owner;
pub use crate::raw::cell::Registrar;

/// The state of a collection that wants to hear of deaths.
///
/// ```
/// use weakref_core::Slot;
/// use weakref_core::hook::{Registrar, Watched, Watcher};
///
/// struct Obituaries(Vec<u64>);
///
/// impl Watcher for Obituaries {
///     type Removed = ();
///
///     fn on_death(&mut self, token: u64, _: &mut Registrar<'_>) {
///         self.0.push(token);
///     }
/// }
///
/// let (obituaries, slot) = (Watched::new(Obituaries(Vec::new())), Slot::new());
/// obituaries.write(|_, registrar| registrar.register(&slot, 7));
/// drop(slot);
/// obituaries.read(|obituaries| assert_eq!(obituaries.0, [7]));
/// ```
pub trait Watcher: Send + Sync + 'static {
    /// What [`on_death`](Self::on_death) takes out of the collection.
    type Removed;

    /// Called under the lock, on the dropping thread, once for each registration that was not
    /// withdrawn. It comes before the object's callbacks and finalizers.
    fn on_death(&mut self, token: u64, registrar: &mut Registrar<'_>) -> Self::Removed;

    /// Gets the result of [`on_death`](Self::on_death) once the lock is released. The default drops
    /// it.
    fn dispose(removed: Self::Removed) {
        drop(removed);
    }
}

/// A readers-writer lock around a [`Watcher`].
///
/// Dropping it drops the watcher. Registrations that remain then do nothing and are not counted,
/// but each object keeps its own until it dies, so withdraw those that you can reach first. If this
/// thread holds a lock of its group, as in [`Watcher::on_death`], the watcher is dropped afterwards.
///
/// # Panics
///
/// The methods that lock panic if this thread already holds a lock of the same [`LockGroup`].
///
/// # Examples
///
/// ```
/// # use weakref_core::Slot;
/// # use weakref_core::hook::{Registrar, Watched, Watcher};
/// struct Census(usize);
///
/// impl Watcher for Census {
///     type Removed = ();
///
///     fn on_death(&mut self, _: u64, _: &mut Registrar<'_>) {
///         self.0 -= 1;
///     }
/// }
///
/// let (census, slot) = (Watched::new(Census(0)), Slot::new());
/// census.write(|census, registrar| {
///     census.0 += usize::from(registrar.register(&slot, 0));
///     drop(slot); // its notice waits for the lock
///     assert_eq!(census.0, 1);
/// });
/// assert_eq!(census.read(|census| census.0), 0);
/// ```
pub struct Watched<W>(Owner<W>);

impl<W: Watcher> Watched<W> {
    /// Wraps `watcher` in a lock with a group of its own.
    pub fn new(watcher: W) -> Self {
        Self::in_group(watcher, LockGroup::new())
    }

    /// Wraps one shard of a collection that has several locks.
    pub fn in_group(watcher: W, group: LockGroup) -> Self {
        Self(Owner::new(watcher, group))
    }

    /// Runs `read` with writers shut out. While writes are rare, readers run side by side.
    #[inline]
    pub fn read<R>(&self, read: impl FnOnce(&W) -> R) -> R {
        self.0.read(read)
    }

    /// Runs `write` with everyone else shut out.
    #[inline]
    pub fn write<R>(&self, write: impl FnOnce(&mut W, &mut Registrar<'_>) -> R) -> R {
        self.0.write(false, write)
    }

    /// Like [`write`](Self::write), for a get-or-insert that usually finds what it seeks.
    ///
    /// While writes are rare, `shortcut` is tried first, as a reader, and a result from it is
    /// returned. Otherwise it is skipped, so `write` must do the whole job.
    #[inline]
    pub fn read_or_write<R>(
        &self,
        shortcut: impl FnOnce(&W) -> Option<R>,
        write: impl FnOnce(&mut W, &mut Registrar<'_>) -> R,
    ) -> R {
        match self.0.read_if_uncontended(shortcut) {
            Some(Some(found)) => found,
            _ => self.0.write(true, write),
        }
    }

    /// Whether the object registered under `token` has died on this thread and its notice is being
    /// held back or awaits its turn, so that waiting here for the notice would never end.
    #[must_use]
    pub fn is_notice_deferred(&self, token: u64) -> bool {
        death::is_pending_here(self.0.key(token))
    }
}

// As for `Mutex`, less the poison: a watcher sees to its own consistency.
impl<W> UnwindSafe for Watched<W> {}
impl<W> RefUnwindSafe for Watched<W> {}

impl<W> fmt::Debug for Watched<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Watched").finish_non_exhaustive()
    }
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
pub struct LockGroup(NonZeroU64);

impl LockGroup {
    /// Stands for the user's own locks in `defer_deaths`.
    pub(crate) const USER: Self = Self(NonZeroU64::MIN);

    /// Makes a group that differs from every other.
    #[must_use]
    pub fn new() -> Self {
        static GROUPS: AtomicU64 = AtomicU64::new(1);
        Self(NonZeroU64::MIN.saturating_add(GROUPS.fetch_add(1, Relaxed)))
    }

    /// Panics as taking one of the group's locks would, so that a call which happens to need no
    /// lock does not hide a re-entry.
    pub fn assert_not_held(self) {
        drop(Scope::enter(self));
    }
}

impl Default for LockGroup {
    fn default() -> Self {
        Self::new()
    }
}
