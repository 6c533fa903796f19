//! Build a collection whose entries go the moment their object is dropped.
//!
//! Put the collection's state in a [`Watched`], which is a lock. While you hold it, register each
//! object's slot under a token of your choice. When an object dies, [`Watcher::on_death`] gets its
//! token, under the same lock. The maps and sets of `weakref-collections` work the same way.
//!
//! The lock defers deaths while it is held, so code under it may drop any object. It is never
//! poisoned, and re-entering it panics. Two rules are yours to keep:
//!
//! - Return what you remove, and every object that you upgrade, from the locked closure, so that no
//!   destructor runs under the lock.
//! - Never reuse a token whose registration you could not withdraw, since its notice is still to
//!   come. A counter is the easy way.
//!
//! ```
//! use std::collections::BTreeMap;
#![doc = by_flavour!("use std::sync::{Arc, Weak};", "use std::rc::{Rc, Weak};")]
#![doc = uses!(hook::{Registrar, Watched, Watcher})]
#![doc = uses!({Slotted, Weakrefable})]
//!
//! /// The live names, in order of arrival.
//! #[derive(Default)]
//! struct Roster {
//!     arrivals: u64,
//!     names: BTreeMap<u64, Weak<Slotted<str>>>,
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
//! let name = Slotted::new_str("north");
//! roster.write(|roster, registrar| {
//!     roster.arrivals += 1;
#![doc = around_strong!("    roster.names.insert(roster.arrivals, ", "::downgrade(&name));")]
//!     registrar.register(name.weakref_slot(), roster.arrivals);
//! });
//! assert_eq!(roster.read(|roster| roster.names.len()), 1);
//! drop(name);
//! assert_eq!(roster.read(|roster| roster.names.len()), 0);
//! ```

use std::fmt;

use super::{Own, Slot};
use crate::engine::watch::RawWatched;
use crate::raw::registration;
use crate::raw::shards::Contents;
pub use crate::schedule::{LockGroup, postpone};

with_thread_bounds! {($($bound:ident)*) => {
    /// The state of a collection that wants to hear of deaths.
    ///
    /// ```
    #[doc = uses!(Slot)]
    #[doc = uses!(hook::{Registrar, Watched, Watcher})]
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
    pub trait Watcher: $($bound +)* 'static {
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
}}

#[doc = by_flavour!("A readers-writer lock", "A flag, as in a `RefCell`, that stands for a lock")]
/// around a [`Watcher`].
///
/// Dropping it drops the watcher. Registrations that remain then do nothing and are not counted,
/// but each object keeps its own until it dies, so withdraw those that you can reach first. If this
/// thread holds any collection's lock, as in [`Watcher::on_death`], the watcher is dropped afterwards.
///
/// # Panics
///
/// The methods that lock panic if this thread already holds a lock of the same [`LockGroup`].
///
/// # Examples
///
/// ```
#[doc = concat!("# ", uses!(Slot))]
#[doc = concat!("# ", uses!(hook::{Registrar, Watched, Watcher}))]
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
pub struct Watched<W>(RawWatched<Own, Adapter<W>>);

impl<W: Watcher> Watched<W> {
    /// Wraps `watcher` in a lock with a group of its own.
    pub fn new(watcher: W) -> Self {
        Self::in_group(watcher, LockGroup::new())
    }

    /// Wraps one shard of a collection that has several locks.
    pub fn in_group(watcher: W, group: LockGroup) -> Self {
        Self(RawWatched::new(Adapter(watcher), group))
    }

    /// Runs `read` with writers shut out. Readers run side by side, but may wait behind a waiting writer.
    #[inline]
    pub fn read<R>(&self, read: impl FnOnce(&W) -> R) -> R {
        self.0.read(|state| read(&state.0))
    }

    /// Runs `write` with everyone else shut out.
    #[inline]
    pub fn write<R>(&self, write: impl FnOnce(&mut W, &mut Registrar<'_>) -> R) -> R {
        self.0.write(|state, raw| write(&mut state.0, &mut Registrar(raw)))
    }
}

impl<W> fmt::Debug for Watched<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Watched").finish_non_exhaustive()
    }
}

type RawRegistrar<'a> = registration::Registrar<'a, Own>;

/// Registers and unregisters objects with the [`Watched`] whose lock is held.
///
/// ```
#[doc = concat!("# ", uses!(Slot))]
#[doc = concat!("# ", uses!(hook::{Registrar, Watched, Watcher}))]
/// # struct State;
/// # impl Watcher for State {
/// #     type Removed = ();
/// #     fn on_death(&mut self, _: u64, _: &mut Registrar<'_>) {}
/// # }
/// let slot = Slot::new();
/// Watched::new(State).write(|_, registrar| {
///     assert!(registrar.register(&slot, 1));
///     assert!(registrar.unregister(&slot, 1));
///     assert!(!registrar.unregister(&slot, 1));
/// });
/// ```
///
/// It cannot outlive the lock, even by trading places with another:
///
/// ```compile_fail,E0521
#[doc = uses!(hook::{Watched, Watcher})]
///
/// fn swap(outer: &Watched<impl Watcher>, inner: &Watched<impl Watcher>) {
///     outer.write(|_, outer| inner.write(|_, inner| std::mem::swap(outer, inner)));
/// }
/// ```
#[derive(Debug)]
pub struct Registrar<'a>(RawRegistrar<'a>);

impl Registrar<'_> {
    /// Asks for one call of [`Watcher::on_death`] with `token` when `slot` drops.
    ///
    /// Returns `false`, and does nothing, if that was asked for already. On 64-bit targets a slot's
    /// first registration allocates nothing if `token` is below 2<sup>38</sup>.
    pub fn register(&mut self, slot: &Slot, token: u64) -> bool {
        self.0.register(&slot.0, token)
    }

    /// Withdraws a registration.
    ///
    /// Returns `false` if the slot does not have it: it was never made, or its call of
    /// [`Watcher::on_death`] is already due.
    pub fn unregister(&mut self, slot: &Slot, token: u64) -> bool {
        self.0.unregister(&slot.0, token)
    }
}

struct Adapter<W>(W);

impl<W: Watcher> Contents<Own> for Adapter<W> {
    type Removed = W::Removed;

    fn on_notice(&mut self, token: u64, raw: &mut RawRegistrar<'_>) -> W::Removed {
        self.0.on_death(token, &mut Registrar(raw.reborrow()))
    }

    fn dispose(removed: W::Removed) {
        W::dispose(removed);
    }
}
