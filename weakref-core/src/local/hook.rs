//! Build a single-threaded collection whose entries go the moment their object is dropped.
//!
//! This is [the thread-safe hook](crate::hook) for local slots, and its rules are the same. A
//! [`Watched`] here is a flag, as in a `RefCell`, and not a lock.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};

use super::object::Slot;
use crate::engine::watch::RawWatched;
use crate::flavour::Local;
use crate::raw::cell::Contents;
use crate::raw::registration;
pub use crate::schedule::{LockGroup, postpone};

/// The state of a collection that wants to hear of deaths. [`Watched`] has an example.
pub trait Watcher: 'static {
    /// What [`on_death`](Self::on_death) takes out of the collection.
    type Removed;

    /// Called once for each registration that was not withdrawn, before the object's callbacks.
    fn on_death(&mut self, token: u64, registrar: &mut Registrar<'_>) -> Self::Removed;

    /// Gets that result once the collection may be used again. The default drops it.
    fn dispose(removed: Self::Removed) {
        drop(removed);
    }
}

/// Holds a [`Watcher`], and defers deaths while it is in use.
///
/// As with [the thread-safe one](crate::hook::Watched), using it from inside one of its own closures
/// panics.
///
/// ```
/// use weakref_core::local::Slot;
/// use weakref_core::local::hook::{Registrar, Watched, Watcher};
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
pub struct Watched<W>(RawWatched<Local, Adapter<W>>);

impl<W: Watcher> Watched<W> {
    /// Wraps `watcher`, in a group of its own.
    pub fn new(watcher: W) -> Self {
        Self::in_group(watcher, LockGroup::new())
    }

    /// Wraps one part of a collection that has several.
    pub fn in_group(watcher: W, group: LockGroup) -> Self {
        Self(RawWatched::new(Adapter(watcher), group))
    }

    /// Runs `read` on the state.
    #[inline]
    pub fn read<R>(&self, read: impl FnOnce(&W) -> R) -> R {
        self.0.cell().read(0, |state| read(&state.0))
    }

    /// Runs `write` on the state.
    #[inline]
    pub fn write<R>(&self, write: impl FnOnce(&mut W, &mut Registrar<'_>) -> R) -> R {
        self.0.cell().write(0, adapt(write))
    }
}

impl<W> UnwindSafe for Watched<W> {}
impl<W> RefUnwindSafe for Watched<W> {}

impl<W> fmt::Debug for Watched<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Watched").finish_non_exhaustive()
    }
}

type RawRegistrar<'a> = registration::Registrar<'a, Local>;

/// Registers and unregisters objects with the [`Watched`] that is in use.
///
/// ```
/// # use weakref_core::local::Slot;
/// # use weakref_core::local::hook::{Registrar, Watched, Watcher};
/// # struct State;
/// # impl Watcher for State {
/// #     type Removed = ();
/// #     fn on_death(&mut self, _: u64, _: &mut Registrar<'_>) {}
/// # }
/// let slot = Slot::new();
/// Watched::new(State).write(|_, registrar| {
///     assert!(registrar.register(&slot, 1));
///     assert!(!registrar.register(&slot, 1));
/// });
/// ```
#[derive(Debug)]
pub struct Registrar<'a>(RawRegistrar<'a>);

impl Registrar<'_> {
    /// Asks for one call of [`Watcher::on_death`] with `token` when `slot` drops. Returns `false`
    /// if that was asked for already.
    #[inline]
    pub fn register(&mut self, slot: &Slot, token: u64) -> bool {
        self.0.register(&slot.0, token)
    }

    /// Withdraws a registration. Returns `false` if it was never made, or its call is already due.
    pub fn unregister(&mut self, slot: &Slot, token: u64) -> bool {
        self.0.unregister(&slot.0, token)
    }
}

struct Adapter<W>(W);

impl<W: Watcher> Contents<Local> for Adapter<W> {
    type Removed = W::Removed;

    #[inline]
    fn on_notice(&mut self, token: u64, raw: &mut RawRegistrar<'_>) -> W::Removed {
        self.0.on_death(token, &mut Registrar(raw.reborrow()))
    }

    #[inline]
    fn dispose(removed: W::Removed) {
        W::dispose(removed);
    }
}

#[inline]
fn adapt<W, R>(
    write: impl FnOnce(&mut W, &mut Registrar<'_>) -> R,
) -> impl FnOnce(&mut Adapter<W>, &mut RawRegistrar<'_>) -> R {
    |state, raw| write(&mut state.0, &mut Registrar(raw.reborrow()))
}
