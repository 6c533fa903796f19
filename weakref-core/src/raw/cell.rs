//! The locked state behind a [`Watched`](crate::hook::Watched), which slots name by id.
//!
//! An object that is dying, or has left its `Arc`, cannot be reached to unregister, so it may name
//! a cell whose owner is gone. The cell therefore counts its [`Registration`]s, under its own lock,
//! and keeps its memory and id until the owner has closed it and the count is zero.

use std::borrow::Borrow;
use std::marker::PhantomData;
use std::ptr::NonNull;

use super::directory;
use super::lock::Lock;
use crate::Slot;
use crate::death::{Scope, postpone};
use crate::hook::{LockGroup, Watcher};
use crate::sync::atomic::AtomicBool;
use crate::sync::atomic::Ordering::Relaxed;

struct Header {
    notify: unsafe fn(NonNull<Header>, u64),
    group: LockGroup,
    id: u32,
    /// A hint for `weakref_count`; `Guarded::watcher` is the truth.
    closed: AtomicBool,
}

struct Guarded<W> {
    /// Too wide to overflow, even if slots are forgotten in a loop.
    registrations: u64,
    /// `None` once the owner has gone.
    watcher: Option<W>,
}

type Cell<W> = Lock<Header, Guarded<W>>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct RegistrationKey {
    pub(crate) cell: u32,
    pub(crate) token: u64,
}

/// One count on a cell. Dropping it leaks the cell, so each is notified or withdrawn.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Registration(RegistrationKey);

impl Borrow<RegistrationKey> for Registration {
    fn borrow(&self) -> &RegistrationKey {
        &self.0
    }
}

impl Registration {
    /// # Safety
    /// `key` is that of a registration which was given up to store it, and is used once.
    #[inline]
    pub(super) unsafe fn from_key(key: RegistrationKey) -> Self {
        Self(key)
    }

    #[inline]
    pub(crate) fn key(&self) -> RegistrationKey {
        self.0
    }

    #[inline]
    fn header(&self) -> NonNull<Header> {
        // SAFETY: our count keeps the id published. A lock starts with its header.
        unsafe { NonNull::new_unchecked(directory::look_up(self.0.cell).cast()) }
    }

    /// Whether the cell's owner still exists.
    pub(crate) fn is_open(&self) -> bool {
        // SAFETY: our count keeps the cell allocated.
        !unsafe { self.header().as_ref() }.closed.load(Relaxed)
    }

    #[inline]
    pub(crate) fn notify(self) {
        let header = self.header();
        // SAFETY: our count keeps the cell allocated, and passes to the cell's own function.
        unsafe { (header.as_ref().notify)(header, self.0.token) }
    }
}

/// # Safety
/// `header` starts a `Cell<W>`, and the caller gives up one count on it.
unsafe fn notify<W: Watcher>(header: NonNull<Header>, token: u64) {
    let pointer = header.cast::<Cell<W>>();
    // SAFETY: the count keeps the cell until we unlock, and `cell` is not used after that.
    let cell = unsafe { pointer.as_ref() };
    let _scope;
    let (removed, unused) = {
        _scope = Scope::enter(cell.header().group);
        let mut guard = cell.write();
        guard.count_write();
        let Guarded { registrations, watcher } = &mut *guard;
        *registrations -= 1;
        let mut registrar = Registrar { cell: cell.header().id, registrations };
        match watcher {
            Some(watcher) => (Some(watcher.on_death(token, &mut registrar)), false),
            None => (None, *registrations == 0),
        }
    };
    drop(_scope);
    if let Some(removed) = removed {
        W::dispose(removed);
    } else if unused {
        // SAFETY: the cell is closed, and ours was its last count.
        unsafe { free(pointer) }
    }
}

/// # Safety
/// The cell is closed and has no registration.
unsafe fn free<W>(cell: NonNull<Cell<W>>) {
    // SAFETY: it came from a `Box` in `Owner::new`, and nothing names it now.
    let cell = unsafe { Box::from_raw(cell.as_ptr()) };
    directory::release(cell.header().id);
}

/// The owner's share of a cell.
pub(crate) struct Owner<W>(NonNull<Cell<W>>, PhantomData<Box<Cell<W>>>);

// SAFETY: `Owner::new` demands a `Watcher`, which is `Send + Sync`, and the lock's `UnsafeCell`
// makes `W` invariant, so it never becomes another type.
unsafe impl<W> Send for Owner<W> {}
// SAFETY: as for `Send`.
unsafe impl<W> Sync for Owner<W> {}

impl<W: Watcher> Owner<W> {
    pub(crate) fn new(watcher: W, group: LockGroup) -> Self {
        let id = directory::reserve();
        let header = Header { notify: notify::<W>, group, id, closed: AtomicBool::new(false) };
        let guarded = Guarded { registrations: 0, watcher: Some(watcher) };
        let cell = NonNull::from(Box::leak(Box::new(Lock::new(header, guarded))));
        directory::publish(id, cell.as_ptr().cast());
        Self(cell, PhantomData)
    }
}

impl<W> Owner<W> {
    #[inline]
    fn cell(&self) -> &Cell<W> {
        // SAFETY: a cell is not freed before its owner closes it.
        unsafe { self.0.as_ref() }
    }

    pub(crate) fn key(&self, token: u64) -> RegistrationKey {
        RegistrationKey { cell: self.cell().header().id, token }
    }

    #[inline]
    pub(crate) fn read<R>(&self, read: impl FnOnce(&W) -> R) -> R {
        let cell = self.cell();
        let _scope = Scope::enter(cell.header().group);
        if let Some(guard) = cell.try_read_biased() {
            return read(guard.open());
        }
        let guard = cell.lock();
        let result = read(guard.open());
        guard.count_read();
        result
    }

    #[inline]
    pub(crate) fn read_if_uncontended<R>(&self, read: impl FnOnce(&W) -> R) -> Option<R> {
        let cell = self.cell();
        if !cell.is_biased() {
            return None;
        }
        let _scope = Scope::enter(cell.header().group);
        let guard = cell.try_read_biased()?;
        Some(read(guard.open()))
    }

    /// With `mostly_reads`, a call that leaves the number of registrations alone counts as a read.
    #[inline]
    pub(crate) fn write<R>(
        &self,
        mostly_reads: bool,
        write: impl FnOnce(&mut W, &mut Registrar<'_>) -> R,
    ) -> R {
        let cell = self.cell();
        let _scope = Scope::enter(cell.header().group);
        let mut guard = cell.write();
        let Guarded { registrations, watcher } = &mut *guard;
        let before = *registrations;
        let mut registrar = Registrar { cell: cell.header().id, registrations };
        let result = write(watcher.as_mut().expect(OPEN), &mut registrar);
        if mostly_reads && guard.registrations == before {
            guard.count_read();
        } else {
            guard.count_write();
        }
        result
    }
}

const OPEN: &str = "a cell is open while it has an owner";

impl<W> Guarded<W> {
    #[inline]
    fn open(&self) -> &W {
        self.watcher.as_ref().expect(OPEN)
    }
}

impl<W> Drop for Owner<W> {
    fn drop(&mut self) {
        let header = self.cell().header();
        header.closed.store(true, Relaxed);
        // A notice holds the lock without borrowing the owner, so `on_death` can get here.
        let must_wait = Scope::is_held(header.group);
        // Erased, because `Drop` cannot repeat the `'static` bound that `Owner::new` demands.
        let (close, header): (unsafe fn(_), _) = (close::<W>, self.0.cast::<Header>());
        // SAFETY: the header is this cell's, and the owner's share passes to the one call.
        let close = move || unsafe { close(header) };
        if must_wait { postpone(close) } else { close() }
    }
}

/// # Safety
/// `header` starts a `Cell<W>`, and the caller gives up the owner's share of it.
unsafe fn close<W>(header: NonNull<Header>) {
    let pointer = header.cast::<Cell<W>>();
    let (watcher, unused) = {
        // SAFETY: an open cell is not freed, and this reference is not used after the unlock.
        let mut guard = unsafe { pointer.as_ref() }.write();
        (guard.watcher.take(), guard.registrations == 0)
    };
    if unused {
        // SAFETY: just closed, with no registration.
        unsafe { free(pointer) }
    }
    drop(watcher);
}

/// Registers and unregisters objects with the [`Watched`](crate::hook::Watched) whose lock is held.
///
/// ```
/// # use weakref_core::Slot;
/// # use weakref_core::hook::{Registrar, Watched, Watcher};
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
/// use weakref_core::hook::{Watched, Watcher};
///
/// fn swap(outer: &Watched<impl Watcher>, inner: &Watched<impl Watcher>) {
///     outer.write(|_, outer| inner.write(|_, inner| std::mem::swap(outer, inner)));
/// }
/// ```
#[derive(Debug)]
pub struct Registrar<'a> {
    cell: u32,
    registrations: &'a mut u64,
}

impl Registrar<'_> {
    /// Asks for one call of [`Watcher::on_death`] with `token` when `slot` drops.
    ///
    /// Returns `false`, and does nothing, if that was asked for already. On 64-bit targets a slot's
    /// first registration allocates nothing if `token` is below 2<sup>38</sup>.
    #[inline]
    pub fn register(&mut self, slot: &Slot, token: u64) -> bool {
        // Counted first: if adding unwinds, a leak is the worst outcome.
        *self.registrations += 1;
        let added = slot.add_entry(Registration(RegistrationKey { cell: self.cell, token }));
        if !added {
            *self.registrations -= 1;
        }
        added
    }

    /// Withdraws a registration.
    ///
    /// Returns `false` if the slot does not have it: it was never made, or its call of
    /// [`Watcher::on_death`] is already due.
    pub fn unregister(&mut self, slot: &Slot, token: u64) -> bool {
        let removed = slot.remove_entry(RegistrationKey { cell: self.cell, token }).is_some();
        *self.registrations -= u64::from(removed);
        removed
    }
}
