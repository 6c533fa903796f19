//! Giving a notice, and with it one count on the cell.
//!
//! The stock lock may touch itself while it is released, so the count must keep the cell until the unlock
//! has returned. A notice usually counts itself under the lock, and raises the lock's `is_leaving` flag
//! until then. The owner takes every lock to close the cell, and waits for that flag. If the flag is taken
//! or the cell has closed, the notice instead takes one off the cell's balance after its unlock.

use std::ptr::NonNull;

use super::{Contents, Guarded, PartLock, Shards, owner};
use crate::flavour::Flavour;
use crate::platform::hints::rarely;
use crate::platform::sync::atomic::AtomicBool;
use crate::platform::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use crate::raw::registration::{CellHeader, Registrar};
use crate::schedule::Scope;

/// Keeps a notice's cell. It is made under a lock, and dropped once that is released, also in a panic.
enum Visit<F: Flavour, C> {
    Flagged(NonNull<AtomicBool>),
    Counted(NonNull<Shards<F, C>>),
}

impl<F: Flavour, C> Visit<F, C> {
    /// # Safety
    /// `guarded` is the data of `part`, which belongs to `cell`. The caller gives up one count on the cell.
    #[inline(always)]
    unsafe fn new(
        cell: NonNull<Shards<F, C>>,
        part: &PartLock<F, C>,
        guarded: &mut Guarded<C>,
    ) -> Self {
        // Acquire pairs with `drop`, so that whoever waits for us has also waited for the notice before.
        if guarded.contents.is_none() || part.is_leaving.load(Acquire) {
            return rarely(Self::Counted(cell));
        }
        guarded.registrations = guarded.registrations.wrapping_sub(1);
        part.is_leaving.store(true, Relaxed);
        Self::Flagged(NonNull::from(&part.is_leaving))
    }
}

impl<F: Flavour, C> Drop for Visit<F, C> {
    #[inline(always)]
    fn drop(&mut self) {
        match *self {
            // SAFETY: the owner waits for this store, which uses nothing but the atomic. Release pairs with
            // that wait, in `close`.
            Self::Flagged(flag) => unsafe { flag.as_ref().store(false, Release) },
            // SAFETY: we have one count on the cell.
            Self::Counted(cell) => unsafe { owner::settle(cell, u64::MAX) },
        }
    }
}

/// # Safety
/// `header` starts a `Shards<F, C>`, and the caller gives up one count on it.
pub(super) unsafe fn notify<F: Flavour, C: Contents<F>>(header: NonNull<CellHeader>, token: u64) {
    let pointer = header.cast::<Shards<F, C>>();
    // SAFETY: the count keeps the cell until the `Visit` drops, and `cell` is not used after that.
    let cell = unsafe { pointer.as_ref() };
    if C::TRIES_NOTICES && !cell.header.group.is_held() {
        let part = cell.part(token);
        let mut guard = part.write();
        if let Some(removed) = guard.contents.as_mut().and_then(|it| it.try_notice(token)) {
            // SAFETY: these are the cell's own part and its data.
            let visit = unsafe { Visit::new(pointer, part, &mut guard) };
            drop(guard);
            drop(visit);
            return drop(removed);
        }
    }
    // SAFETY: we still have the count.
    unsafe { notify_in_full(pointer, token) }
}

/// # Safety
/// The caller gives up one count on the cell.
#[inline(never)]
unsafe fn notify_in_full<F: Flavour, C: Contents<F>>(pointer: NonNull<Shards<F, C>>, token: u64) {
    // SAFETY: the count keeps the cell until `visit` drops, and `cell` is not used after that.
    let cell = unsafe { pointer.as_ref() };
    // Only an exit from under the cell's own lock gets here with it held, never to release it.
    let Some(scope) = Scope::try_enter(cell.header.group) else { return };
    // Declared before the guard, so that it outlasts the lock in a panic too.
    let visit;
    let mut part = cell.part(token);
    let mut guard = part.write();
    if guard.contents.is_none() {
        // It may have split meanwhile.
        drop(guard);
        part = cell.part(token);
        guard = part.write();
    }
    // SAFETY: these are the cell's own part and its data.
    visit = unsafe { Visit::new(pointer, part, &mut guard) };
    // It has none if it has closed.
    let Guarded { contents: Some(contents), registrations } = &mut *guard else { return };
    // SAFETY: this is one of the cell's own counts.
    let mut registrar = unsafe { Registrar::new(cell.header.id, registrations) };
    let removed = contents.on_notice(token, &mut registrar);
    drop(guard);
    drop(visit);
    drop(scope);
    C::dispose(removed);
}
