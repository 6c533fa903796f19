//! Making a cell, closing it and freeing it.

use std::marker::PhantomData;
use std::mem;
use std::ptr::{self, NonNull};
use std::sync::atomic::AtomicU8;

use super::notice::notify;
use super::{Contents, PartLock, Shards, new_part};
use crate::flavour::{AtomicPointer, Flavour, Shares};
use crate::platform::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use crate::platform::sync::atomic::{AtomicBool, AtomicU64};
use crate::platform::threads::Backoff;
use crate::raw::directory;
use crate::raw::registration::{CellHeader, Registrar, Timing};
use crate::schedule::{LockGroup, after_unlock, holds_a_lock};

/// Adds `change` to the cell's balance, and frees the cell if nothing is left.
///
/// # Safety
/// The caller gives up one count and adds minus one, or gives up the owner's share of a closed cell and adds
/// the sum of its parts' counts.
pub(super) unsafe fn settle<F: Flavour, C>(cell: NonNull<Shards<F, C>>, change: u64) {
    // SAFETY: the caller's share keeps the cell until the change, which uses nothing but the atomic.
    let balance = unsafe { &(*cell.as_ptr()).balance };
    // If ours is the last share, nobody else can change it. Acquire and AcqRel pair with the others'
    // changes, so that the cell is freed after every use of it.
    if balance.load(Acquire).wrapping_add(change) != 0
        && balance.fetch_add(change, AcqRel).wrapping_add(change) != 0
    {
        return;
    }
    // SAFETY: it came from a `Box` in `Owner::allocate`, and nothing names it now.
    let mut cell = unsafe { Box::from_raw(cell.as_ptr()) };
    directory::release(cell.header.id);
    if let Some(parts) = NonNull::new(*cell.parts.get_mut()) {
        // SAFETY: they came from a `Box` in `split`, and go with the cell.
        drop(unsafe { Box::from_raw(parts.as_ptr()) });
    }
}

/// The owner's share of a cell whose contents have been taken out. It is given up even in a panic.
struct Closing<F: Flavour, C: Contents<F>> {
    cell: NonNull<Shards<F, C>>,
    /// The sum of the parts' counts.
    registrations: u64,
}

impl<F: Flavour, C: Contents<F>> Drop for Closing<F, C> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: we have the owner's share, and every part's count.
        unsafe { settle(self.cell, self.registrations) }
    }
}

/// # Safety
/// `header` starts a `Shards<F, C>`, and the caller gives up the owner's share of it.
unsafe fn close<F: Flavour, C: Contents<F>>(header: NonNull<CellHeader>) {
    let pointer = header.cast::<Shards<F, C>>();
    // SAFETY: the share keeps the cell until `closing` drops, after the last use of `cell`.
    let cell = unsafe { pointer.as_ref() };
    // Only an exit from under the cell's own lock gets here with it held, never to release it.
    if cell.header.group.is_held() {
        return;
    }
    let mut registrations = 0_u64;
    let mut empty = |part: &PartLock<F, C>| {
        let (mut guard, mut backoff) = (part.write(), Backoff::default());
        // Acquire pairs with the end of that notice's `Visit`.
        while part.is_leaving.load(Acquire) {
            backoff.wait();
        }
        registrations = registrations.wrapping_add(mem::take(&mut guard.registrations));
        guard.contents.take()
    };
    // `whole` first: after that the cell cannot split.
    let mut whole = empty(&cell.whole);
    let parts: Option<Vec<C>> =
        cell.parts().map(|parts| parts.iter().filter_map(|it| empty(&it.part)).collect());
    let mut closing = Closing { cell: pointer, registrations };
    // SAFETY: dropping `closing` adds its count to the cell's.
    let mut registrar = unsafe { Registrar::new(cell.header.id, &mut closing.registrations) };
    match &mut whole {
        Some(whole) => whole.close(&mut registrar),
        None => parts.into_iter().flatten().for_each(|mut part| part.close(&mut registrar)),
    }
}

/// The owner's share of a cell, which is made on first use.
///
/// It is `Send` and `Sync` whenever its flavour is, because `allocate` demands contents that are, and
/// the atomic pointer makes `C` invariant, so it never becomes another type.
pub struct Owner<F: Flavour, C>(AtomicPointer<F, Shards<F, C>>, PhantomData<fn() -> C>);

impl<F: Flavour, C> Owner<F, C> {
    /// Makes one with no cell yet.
    #[inline]
    pub const fn new() -> Self {
        Self(AtomicPointer::null(), PhantomData)
    }
}

impl<F: Flavour, C> Default for Owner<F, C> {
    fn default() -> Self {
        Self::new()
    }
}

impl<F: Flavour, C: Contents<F>> Owner<F, C> {
    /// The cell, if it has been made.
    #[inline]
    pub fn get(&self) -> Option<&Shards<F, C>> {
        // SAFETY: a cell is not freed before its owner closes it. Acquire pairs with `init`.
        unsafe { self.0.load(Acquire).as_ref() }
    }

    /// Makes one whose cell exists from the start, and hears only of deaths.
    pub(crate) fn of(contents: C, group: LockGroup) -> Self
    where
        F: Shares<C>,
    {
        let mut owner = Self::new();
        *owner.0.get_mut() = Self::allocate(contents, Some(group), Timing::Death);
        owner
    }

    /// Without a `group` the cell has one of its own.
    #[inline(always)]
    fn allocate(contents: C, group: Option<LockGroup>, timing: Timing) -> *mut Shards<F, C>
    where
        F: Shares<C>,
    {
        let id = directory::reserve();
        let cell = Box::into_raw(Box::new(Shards::<F, C> {
            header: CellHeader {
                notify: notify::<F, C>,
                close: close::<F, C>,
                group: group.unwrap_or(LockGroup::of_cell(id)),
                id,
                closed: AtomicBool::new(false),
                timing: AtomicU8::new(timing as u8),
                uses: AtomicU8::new(0),
                meetings: AtomicU8::new(0),
            },
            parts: AtomicPointer::null(),
            balance: AtomicU64::new(0),
            whole: new_part(contents),
        }));
        directory::publish(id, cell.cast());
        cell
    }

    /// Makes the cell, unless another thread has.
    #[inline(never)]
    pub fn init(&self, contents: impl FnOnce() -> C) -> &Shards<F, C>
    where
        F: Shares<C>,
    {
        let cell = Self::allocate(contents(), None, Timing::DeathOrMove);
        if !self.0.replace_if(ptr::null_mut(), cell, Release) {
            // SAFETY: the cell was never shared, so we have the owner's share.
            unsafe { close::<F, C>(NonNull::new_unchecked(cell).cast()) }
            // The failed exchange saw the winner's cell, so the load in `get` does too.
        }
        self.get().expect("one of the racers has stored its cell")
    }
}

impl<F: Flavour, C> Drop for Owner<F, C> {
    #[inline]
    fn drop(&mut self) {
        let Some(pointer) = NonNull::new(self.0.get_mut().cast::<CellHeader>()) else { return };
        // SAFETY: a cell is not freed before its owner closes it, and starts with its header.
        let header = unsafe { pointer.as_ref() };
        header.closed.store(true, Relaxed);
        let close = header.close;
        // SAFETY: the function is the cell's own, and the owner's share passes to its one call.
        let close = move || unsafe { close(pointer) };
        // Closing waits for any notice that holds the lock, and that may be waiting for one of ours.
        if holds_a_lock() { after_unlock(close) } else { close() }
    }
}
