//! The locked state of one collection, which slots name by id.
//!
//! An object that is dying, or has left its `Arc`, cannot be reached to unregister, so it may name
//! a cell whose owner is gone. The cell therefore counts its registrations, under the lock that is
//! held anyway, and keeps its memory and id until the owner has closed it and the count is zero.
//!
//! A cell starts with one lock, `whole`. When that is crowded or has many registrations, the cell
//! splits, once, into `PARTS` locks, and a token's bits pick among them. Registrations name the cell
//! and not a lock, so a split touches no object.

use std::marker::PhantomData;
use std::mem;
use std::ptr::{self, NonNull};

use super::directory;
use super::lock::{Lock, ReadGuard, WriteGuard};
use super::registration::{Header, Registrar};
use crate::flavour::{Flavour, Pointer, Shares};
use crate::platform::sync::atomic::AtomicBool;
use crate::platform::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use crate::platform::threads::Padded;
use crate::schedule::{LockGroup, NoticeKey, Scope, postpone};

/// How many locks a cell has once it has split.
pub const PARTS: usize = if cfg!(weakref_shuttle) { 2 } else { 64 };
const PART_SHIFT: u32 = u32::BITS - PARTS.ilog2();

/// A cell with this many registrations splits, so that no thread waits long for a table to grow.
const MAX_UNSPLIT: u64 = if cfg!(weakref_shuttle) { 3 } else { 16_384 };

/// Keeps the count of `whole` from zero until the owner has gathered the parts' counts into it.
const OWNERS_SHARE: u64 = 1 << 62;

/// The part that a token belongs to: the top bits of its low half.
#[inline]
pub fn part_of(token: u64) -> usize {
    (token as u32 >> PART_SHIFT) as usize
}

/// A token that belongs to `part`.
#[inline]
pub fn token_in(part: usize) -> u64 {
    (part as u64) << PART_SHIFT
}

/// What a cell holds.
pub trait Contents<F>: Sized + 'static {
    /// Whether [`split`](Self::split) is implemented.
    const SPLITS: bool = false;

    /// What a notice takes out.
    type Removed;

    /// Called under the lock, once for each registration that was not withdrawn.
    fn on_notice(&mut self, token: u64, registrar: &mut Registrar<'_, F>) -> Self::Removed;

    /// Called once the lock is released.
    fn dispose(removed: Self::Removed);

    /// Called with no lock held when the owner goes. Later notices do nothing.
    fn close(self, _registrar: &mut Registrar<'_, F>) {}

    /// Moves everything out into `PARTS` parts, by [`part_of`].
    fn split(&mut self) -> Vec<Self> {
        Vec::new()
    }
}

#[repr(C)]
struct Guarded<C> {
    registrations: u64,
    /// `None` once they have moved to the parts, or the owner has gone.
    contents: Option<C>,
}

type Parts<F, C> = [Padded<Lock<F, Guarded<C>>>; PARTS];

/// The locks of one collection. Each method's `token` picks the part, if the cell has split.
#[repr(C)]
// The models know a cell by this alignment, and so catch its leak or its use after free.
#[cfg_attr(weakref_shuttle, repr(align(64)))]
pub struct Cell<F, C> {
    header: Header,
    /// Null, or a box that is stored once, under the lock of `whole`.
    parts: Pointer<F, Parts<F, C>>,
    whole: Lock<F, Guarded<C>>,
}

impl<F: Flavour, C: Contents<F>> Cell<F, C> {
    #[inline]
    fn parts(&self) -> Option<&Parts<F, C>> {
        // SAFETY: the parts are freed with the cell. Acquire pairs with the store in `split`.
        C::SPLITS.then(|| unsafe { self.parts.load(Acquire).as_ref() }).flatten()
    }

    /// Exact while one of the cell's locks is held.
    #[inline]
    pub fn is_split(&self) -> bool {
        self.parts().is_some()
    }

    #[inline]
    fn lock_for(&self, token: u64) -> &Lock<F, Guarded<C>> {
        self.parts().map_or(&self.whole, |parts| &parts[part_of(token)].0)
    }

    pub(crate) fn key(&self, token: u64) -> NoticeKey {
        NoticeKey { cell: self.header.id, token }
    }

    /// Runs `read` with writers shut out.
    #[inline(always)]
    pub fn read<R>(&self, token: u64, read: impl FnOnce(&C) -> R) -> R {
        let _scope = Scope::enter_to_read(self.header.group);
        let mut guard = self.lock_for(token).read();
        if guard.contents.is_none() {
            drop(guard);
            guard = self.read_after_split(token);
        }
        read(guard.contents.as_ref().expect(OPEN))
    }

    #[cold]
    fn read_after_split(&self, token: u64) -> ReadGuard<'_, F, Guarded<C>> {
        self.lock_for(token).read()
    }

    #[cold]
    fn write_after_split(&self, token: u64) -> WriteGuard<'_, F, Guarded<C>> {
        self.lock_for(token).write()
    }

    /// Like `read`, but `read` may read this cell again, and no other reader waits for it.
    pub fn read_pinned<R>(&self, token: u64, read: impl FnOnce(&C) -> R) -> R {
        let _scope = Scope::enter_to_pin(self.header.group);
        let mut pin = self.lock_for(token).pin();
        if pin.contents.is_none() {
            pin = self.lock_for(token).pin();
        }
        read(pin.contents.as_ref().expect(OPEN))
    }

    /// Whether writes have been rare of late, so that reading first is likely to pay.
    #[inline]
    pub fn is_mostly_read(&self, token: u64) -> bool {
        !F::IS_THREADED || self.lock_for(token).is_biased()
    }

    /// Runs `write` with everyone else shut out.
    #[inline(always)]
    pub fn write<R>(
        &self,
        token: u64,
        write: impl FnOnce(&mut C, &mut Registrar<'_, F>) -> R,
    ) -> R {
        self.write_counting(token, false, write)
    }

    /// Like `write`, but a call that leaves the number of registrations alone counts as a read.
    #[inline(always)]
    pub fn write_rarely<R>(
        &self,
        token: u64,
        write: impl FnOnce(&mut C, &mut Registrar<'_, F>) -> R,
    ) -> R {
        self.write_counting(token, true, write)
    }

    #[inline(always)]
    fn write_counting<R>(
        &self,
        token: u64,
        may_be_read: bool,
        write: impl FnOnce(&mut C, &mut Registrar<'_, F>) -> R,
    ) -> R {
        let _scope = Scope::enter(self.header.group);
        let lock = self.lock_for(token);
        let mut guard = lock.write();
        // A part's count is near zero, on either side.
        let is_large = guard.registrations as i64 >= (OWNERS_SHARE + MAX_UNSPLIT) as i64;
        if C::SPLITS && (guard.contents.is_none() || is_large || lock.is_crowded()) {
            drop(guard);
            guard = self.split(token);
        }
        let Guarded { contents, registrations } = &mut *guard;
        let before = *registrations;
        // SAFETY: this is one of the cell's own counts.
        let mut registrar = unsafe { Registrar::new(self.header.id, registrations) };
        let result = write(contents.as_mut().expect(OPEN), &mut registrar);
        if may_be_read && guard.registrations == before {
            guard.count_as_read();
        } else {
            guard.count_as_write();
        }
        result
    }

    /// Splits the cell now if that many registrations would.
    pub fn prepare_for(&self, registrations: usize) {
        if C::SPLITS && registrations as u64 >= MAX_UNSPLIT {
            let _scope = Scope::enter(self.header.group);
            self.split(0);
        }
    }

    /// Splits the cell, unless it has split already, and takes the lock of a part.
    #[cold]
    fn split(&self, token: u64) -> WriteGuard<'_, F, Guarded<C>> {
        let mut whole = self.whole.write();
        if let Some(contents) = &mut whole.contents {
            let guard =
                |part| Padded(Lock::new(Guarded { contents: Some(part), registrations: 0 }));
            let parts: Box<[_]> = contents.split().into_iter().map(guard).collect();
            let parts: Box<Parts<F, C>> = parts.try_into().ok().expect("one for each part");
            self.parts.store(Box::into_raw(parts), Release);
            whole.contents = None;
        }
        drop(whole);
        let part = self.lock_for(token).write();
        part.forget_crowding();
        part
    }
}

const OPEN: &str = "a cell is open while it has an owner";

/// # Safety
/// `header` starts a `Cell<F, C>`, and the caller gives up one count on it.
unsafe fn notify<F: Flavour, C: Contents<F>>(header: NonNull<Header>, token: u64) {
    let pointer = header.cast::<Cell<F, C>>();
    // SAFETY: the count keeps the cell until we unlock, and `cell` is not used after that.
    let cell = unsafe { pointer.as_ref() };
    // Only an exit from under the cell's own lock gets here with it held, never to release it.
    let Some(scope) = Scope::try_enter(cell.header.group) else { return };
    let mut guard = cell.lock_for(token).write();
    if guard.contents.is_none() {
        drop(guard);
        guard = cell.write_after_split(token);
    }
    guard.count_as_write();
    let Guarded { contents: Some(contents), registrations } = &mut *guard else {
        drop(guard);
        // SAFETY: the cell is closed, and we still have our count.
        return unsafe { add_to_count(pointer, u64::MAX) };
    };
    *registrations = registrations.wrapping_sub(1);
    // SAFETY: this is one of the cell's own counts.
    let mut registrar = unsafe { Registrar::new(cell.header.id, registrations) };
    let removed = contents.on_notice(token, &mut registrar);
    drop(guard);
    drop(scope);
    C::dispose(removed);
}

/// # Safety
/// The caller has a share of a closed cell, and `change`, which wraps, gives it up.
#[cold]
unsafe fn add_to_count<F: Flavour, C>(cell: NonNull<Cell<F, C>>, change: u64) {
    // SAFETY: the share keeps the cell until we unlock, and the reference is not used after that.
    let mut guard = unsafe { cell.as_ref() }.whole.write();
    guard.registrations = guard.registrations.wrapping_add(change);
    let is_unused = guard.registrations == 0;
    drop(guard);
    if is_unused {
        // SAFETY: ours was the last share.
        unsafe { free(cell) }
    }
}

/// # Safety
/// The cell is closed, and nobody else has a share of it.
#[inline]
unsafe fn free<F, C>(cell: NonNull<Cell<F, C>>) {
    // SAFETY: it came from a `Box` in `Owner::allocate`, and nothing names it now.
    let mut cell = unsafe { Box::from_raw(cell.as_ptr()) };
    directory::release(cell.header.id);
    if let Some(parts) = NonNull::new(*cell.parts.get_mut()) {
        // SAFETY: they came from a `Box` in `split`, and go with the cell.
        drop(unsafe { Box::from_raw(parts.as_ptr()) });
    }
}

/// The owner's share of a cell whose contents have been taken out. It is given up even in a panic.
struct Closing<F: Flavour, C> {
    cell: NonNull<Cell<F, C>>,
    /// What `whole` had when it closed, which is also in `registrations`.
    counted_in_whole: u64,
    /// Those made and not withdrawn, whether or not their notice has come since the cell closed.
    registrations: u64,
}

impl<F: Flavour, C> Drop for Closing<F, C> {
    #[inline]
    fn drop(&mut self) {
        let change = self.registrations.wrapping_sub(self.counted_in_whole);
        // SAFETY: we have the owner's share. With no registration left, no notice has come since
        // the cell closed and none can, so it is the only share.
        unsafe {
            match self.registrations {
                0 => free(self.cell),
                _ => add_to_count(self.cell, change.wrapping_sub(OWNERS_SHARE)),
            }
        }
    }
}

/// # Safety
/// `header` starts a `Cell<F, C>`, and the caller gives up the owner's share of it.
unsafe fn close<F: Flavour, C: Contents<F>>(header: NonNull<Header>) {
    let pointer = header.cast::<Cell<F, C>>();
    // SAFETY: the share keeps the cell until `closing` drops, after the last use of `cell`.
    let cell = unsafe { pointer.as_ref() };
    let (whole, counted_in_whole) = {
        let mut guard = cell.whole.write();
        (guard.contents.take(), guard.registrations.wrapping_sub(OWNERS_SHARE))
    };
    let mut registrations = counted_in_whole;
    let mut parts = Vec::new();
    for part in cell.parts().into_iter().flatten() {
        let mut guard = part.0.write();
        registrations = registrations.wrapping_add(mem::take(&mut guard.registrations));
        parts.extend(guard.contents.take());
    }
    let mut closing = Closing { cell: pointer, counted_in_whole, registrations };
    // SAFETY: dropping `closing` adds its count to the cell's.
    let mut registrar = unsafe { Registrar::new(cell.header.id, &mut closing.registrations) };
    match whole {
        Some(whole) => whole.close(&mut registrar),
        None => parts.into_iter().for_each(|part| part.close(&mut registrar)),
    }
}

/// The owner's share of a cell, which is made on first use.
///
/// It is `Send` and `Sync` whenever its flavour is, because `allocate` demands contents that are, and
/// the atomic pointer makes `C` invariant, so it never becomes another type.
pub struct Owner<F, C>(Pointer<F, Cell<F, C>>, PhantomData<fn() -> C>);

impl<F, C> Owner<F, C> {
    /// Makes one with no cell yet.
    #[inline]
    pub const fn new() -> Self {
        Self(Pointer::null(), PhantomData)
    }
}

impl<F, C> Default for Owner<F, C> {
    fn default() -> Self {
        Self::new()
    }
}

impl<F: Flavour, C: Contents<F>> Owner<F, C> {
    /// The cell, if it has been made.
    #[inline]
    pub fn get(&self) -> Option<&Cell<F, C>> {
        // SAFETY: a cell is not freed before its owner closes it. Acquire pairs with `init`.
        unsafe { self.0.load(Acquire).as_ref() }
    }

    /// Makes one whose cell exists from the start.
    pub(crate) fn of(contents: C, group: LockGroup) -> Self
    where
        F: Shares<C>,
    {
        let mut owner = Self::new();
        *owner.0.get_mut() = Self::allocate(contents, Some(group));
        owner
    }

    /// Without a `group` the cell has one of its own.
    #[inline]
    fn allocate(contents: C, group: Option<LockGroup>) -> *mut Cell<F, C>
    where
        F: Shares<C>,
    {
        let id = directory::reserve();
        let cell = Box::into_raw(Box::new(Cell::<F, C> {
            header: Header {
                notify: notify::<F, C>,
                close: close::<F, C>,
                group: group.unwrap_or(LockGroup::of_cell(id)),
                id,
                closed: AtomicBool::new(false),
            },
            parts: Pointer::null(),
            whole: Lock::new(Guarded { contents: Some(contents), registrations: OWNERS_SHARE }),
        }));
        directory::publish(id, cell.cast());
        cell
    }

    /// Makes the cell, unless another thread has.
    pub fn init(&self, contents: C) -> &Cell<F, C>
    where
        F: Shares<C>,
    {
        let cell = Self::allocate(contents, None);
        if !self.0.replace_if(ptr::null_mut(), cell, Release) {
            // SAFETY: the cell was never shared, so we have the owner's share.
            unsafe { close::<F, C>(NonNull::new_unchecked(cell).cast()) }
            // The failed exchange saw the winner's cell, so the load in `get` does too.
        }
        self.get().expect("one of the racers has stored its cell")
    }
}

impl<F, C> Drop for Owner<F, C> {
    #[inline]
    fn drop(&mut self) {
        let Some(pointer) = NonNull::new(self.0.get_mut().cast::<Header>()) else { return };
        // SAFETY: a cell is not freed before its owner closes it, and starts with its header.
        let header = unsafe { pointer.as_ref() };
        header.closed.store(true, Relaxed);
        let (close, group) = (header.close, header.group);
        // SAFETY: the function is the cell's own, and the owner's share passes to its one call.
        let close = move || unsafe { close(pointer) };
        // A notice holds the lock without borrowing the owner, so `on_notice` can get here.
        if group.is_held() { postpone(close) } else { close() }
    }
}
