//! The locked state of one collection, which slots name by id.
//!
//! An object that is dying, or has left its `Arc`, cannot be reached to unregister, so it may name
//! a cell whose owner is gone. The cell therefore keeps its memory and id until the owner has closed
//! it and every registration has ended. Registrations are counted under the lock that is held anyway.
//! A notice is counted after its unlock, because the stock lock may touch itself while it is released.
//!
//! A cell starts with one lock, `whole`. When that is crowded or its contents are large, the cell
//! splits, once, into `PARTS` locks, and a token's bits pick among them. Registrations name the cell
//! and not a lock, so a split touches no object.

use std::ptr::{self, NonNull};
use std::sync::atomic::AtomicU8;

use super::lock::{Lock, ReadGuard, WriteGuard};
use super::registration::{Header, Registrar};
use crate::flavour::{Flavour, Pointer};
use crate::platform::sync::atomic::AtomicU64;
use crate::platform::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use crate::platform::threads::Padded;
use crate::schedule::{NoticeKey, Scope, holds_a_lock};

mod owner;

pub use owner::Owner;

/// How many locks a cell has once it has split.
pub const PARTS: usize = if cfg!(weakref_shuttle) { 2 } else { 64 };
const PART_SHIFT: u32 = u32::BITS - PARTS.ilog2();

/// A cell with this many entries splits, so that no thread waits long for a table to grow.
const MAX_UNSPLIT: usize = if cfg!(weakref_shuttle) { 3 } else { 16_384 };
/// So does one whose threads have met at its lock this often.
const MAX_MEETINGS: u8 = if cfg!(weakref_shuttle) { 1 } else { 16 };

/// Keeps each balance high until the owner settles them.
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
    fn dispose(removed: Self::Removed) {
        drop(removed);
    }

    /// Called with no lock held when the owner goes. Later notices do nothing.
    fn close(self, _registrar: &mut Registrar<'_, F>) {}

    /// The number of entries, by which a cell decides to split.
    fn size(&self) -> usize {
        0
    }

    /// Moves everything out into `PARTS` parts, by [`part_of`].
    fn split(&mut self) -> Vec<Self> {
        Vec::new()
    }
}

#[repr(C)]
struct Guarded<C> {
    /// Made less withdrawn. Only the sum over a cell's parts has a meaning, so it wraps.
    registrations: u64,
    /// `None` once they have moved to the parts, or the owner has gone.
    contents: Option<C>,
}

#[repr(C)]
struct Part<F: Flavour, C> {
    /// `OWNERS_SHARE` less the notices that have come. Once the owner has settled, that of `whole`
    /// is the number still to come, and the others are not positive.
    balance: AtomicU64,
    lock: Lock<F, Guarded<C>>,
}

impl<F: Flavour, C> Part<F, C> {
    #[inline]
    fn new(contents: C) -> Self {
        let lock = Lock::new(Guarded { registrations: 0, contents: Some(contents) });
        Self { balance: AtomicU64::new(OWNERS_SHARE), lock }
    }
}

/// Gives the new balance. AcqRel, so that whoever frees the cell does so after every use of it.
#[inline]
fn add_to_balance<F: Flavour>(balance: &AtomicU64, change: u64) -> u64 {
    if F::IS_THREADED {
        return balance.fetch_add(change, AcqRel).wrapping_add(change);
    }
    let new = balance.load(Relaxed).wrapping_add(change);
    balance.store(new, Relaxed);
    new
}

type Parts<F, C> = [Padded<Part<F, C>>; PARTS];

/// The locks of one collection. Each method's `token` picks the part, if the cell has split.
#[repr(C)]
// The models know a cell by this alignment, and so catch its leak or its use after free.
#[cfg_attr(weakref_shuttle, repr(align(64)))]
pub struct Cell<F: Flavour, C> {
    header: Header,
    /// Null, or a box that is stored once, under the lock of `whole`.
    parts: Pointer<F, Parts<F, C>>,
    whole: Part<F, C>,
}

const OPEN: &str = "a cell is open while it has an owner";

/// Racing threads may lose a count, which only delays a split.
#[inline]
fn bump(count: &AtomicU8, next: fn(u8) -> u8) -> u8 {
    let bumped = next(count.load(Relaxed));
    count.store(bumped, Relaxed);
    bumped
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
    fn part(&self, token: u64) -> &Part<F, C> {
        self.parts().map_or(&self.whole, |parts| &parts[part_of(token)].0)
    }

    pub(crate) fn key(&self, token: u64) -> NoticeKey {
        NoticeKey { cell: self.header.id, token }
    }

    /// Has notices come as soon as the dropping thread holds no lock, also in `defer_deaths` and at
    /// any depth. The contents must then put off the user's code themselves.
    pub fn want_prompt_notices(&self) {
        self.header.is_prompt.store(true, Relaxed);
    }

    /// Runs `read` with writers shut out.
    #[inline(always)]
    pub fn read<R>(&self, token: u64, read: impl FnOnce(&C) -> R) -> R {
        let _scope = Scope::enter_to_read(self.header.group);
        self.peek(token, read)
    }

    /// Like `read`, for a cell under whose locks no user code runs, so that nothing can die there.
    #[inline(always)]
    pub fn peek<R>(&self, token: u64, read: impl FnOnce(&C) -> R) -> R {
        let part = self.part(token);
        if C::SPLITS
            && ptr::eq(part, &self.whole)
            && bump(&self.header.reads, |reads| reads.wrapping_add(1)) == 0
        {
            self.look_for_other_readers();
        }
        let guard = part.lock.try_read().filter(|guard| guard.contents.is_some());
        let guard = guard.unwrap_or_else(|| self.read_slowly(token));
        read(guard.contents.as_ref().expect(OPEN))
    }

    #[cold]
    fn read_slowly(&self, token: u64) -> ReadGuard<'_, F, Guarded<C>> {
        self.count_meeting();
        let guard = Some(self.part(token).lock.read()).filter(|guard| guard.contents.is_some());
        guard.unwrap_or_else(|| self.part(token).lock.read())
    }

    /// Readers never wait for each other, but those of one lock fight over its memory.
    #[cold]
    fn look_for_other_readers(&self) {
        match self.whole.lock.try_write() {
            Some(mut whole) if self.is_crowded() => self.split(&mut whole),
            Some(_) => {}
            None => self.count_meeting(),
        }
    }

    fn count_meeting(&self) {
        if C::SPLITS && !self.is_split() {
            bump(&self.header.meetings, |meetings| meetings.saturating_add(1));
        }
    }

    fn is_crowded(&self) -> bool {
        self.header.meetings.load(Relaxed) >= MAX_MEETINGS
    }

    /// Like `read`, but `read` may read this cell again.
    pub fn read_pinned<R>(&self, token: u64, read: impl FnOnce(&C) -> R) -> R {
        let give_way = !holds_a_lock();
        let _scope = Scope::enter_to_pin(self.header.group);
        let pin = || self.part(token).lock.pin(give_way);
        let pin = Some(pin()).filter(|pin| pin.contents.is_some()).unwrap_or_else(pin);
        read(pin.contents.as_ref().expect(OPEN))
    }

    /// Whether the last `write_rarely` could have been a read, so that reading first is likely to pay.
    #[inline]
    pub fn is_mostly_read(&self, token: u64) -> bool {
        !self.part(token).lock.expects_write.load(Relaxed)
    }

    /// Runs `write` with everyone else shut out.
    #[inline(always)]
    pub fn write<R>(
        &self,
        token: u64,
        write: impl FnOnce(&mut C, &mut Registrar<'_, F>) -> R,
    ) -> R {
        let _scope = Scope::enter(self.header.group);
        let part = self.part(token);
        let is_in_order = |contents: &C| {
            !C::SPLITS || contents.size() < MAX_UNSPLIT || !ptr::eq(part, &self.whole)
        };
        let guard =
            part.lock.try_write().filter(|it| it.contents.as_ref().is_some_and(is_in_order));
        let mut guard = guard.unwrap_or_else(|| self.write_slowly(token));
        let Guarded { contents, registrations } = &mut *guard;
        // SAFETY: this is one of the cell's own counts.
        let mut registrar = unsafe { Registrar::new(self.header.id, registrations) };
        write(contents.as_mut().expect(OPEN), &mut registrar)
    }

    /// Like `write`, but a call that leaves the number of registrations alone could have been a read.
    #[inline(always)]
    pub fn write_rarely<R>(
        &self,
        token: u64,
        write: impl FnOnce(&mut C, &mut Registrar<'_, F>) -> R,
    ) -> R {
        let expects_write = &self.part(token).lock.expects_write;
        self.write(
            token,
            #[inline(always)]
            |contents, registrar| {
                let before = registrar.count();
                let result = write(contents, registrar);
                expects_write.store(registrar.count() != before, Relaxed);
                result
            },
        )
    }

    /// Waits for the token's part, splitting the cell first if it is time to.
    #[cold]
    fn write_slowly(&self, token: u64) -> WriteGuard<'_, F, Guarded<C>> {
        self.count_meeting();
        if !self.is_split() {
            let mut whole = self.whole.lock.write();
            let is_large = whole.contents.as_ref().is_some_and(|it| it.size() >= MAX_UNSPLIT);
            if C::SPLITS && (is_large || self.is_crowded()) {
                self.split(&mut whole);
            }
            if !self.is_split() {
                return whole;
            }
        }
        self.part(token).lock.write()
    }

    /// Splits the cell now if that many entries would.
    pub fn prepare_for(&self, entries: usize) {
        if C::SPLITS && entries >= MAX_UNSPLIT {
            let _scope = Scope::enter(self.header.group);
            self.split(&mut self.whole.lock.write());
        }
    }

    /// Does nothing if the cell has split already, or has closed.
    fn split(&self, whole: &mut Guarded<C>) {
        let Some(contents) = &mut whole.contents else { return };
        let parts: Box<[_]> = contents.split().into_iter().map(Part::new).map(Padded).collect();
        let parts: Box<Parts<F, C>> = parts.try_into().ok().expect("one for each part");
        self.parts.store(Box::into_raw(parts), Release);
        whole.contents = None;
    }
}

/// The count that a notice has on its cell. It is given up even in a panic.
struct Visit<F: Flavour, C> {
    cell: NonNull<Cell<F, C>>,
    /// That of any of the cell's parts.
    balance: NonNull<AtomicU64>,
}

impl<F: Flavour, C> Drop for Visit<F, C> {
    #[inline(always)]
    fn drop(&mut self) {
        /// # Safety
        /// The caller has taken one off `balance`, after the owner settled it, leaving `left`.
        #[cold]
        unsafe fn after_closing<F: Flavour, C>(
            cell: NonNull<Cell<F, C>>,
            balance: NonNull<AtomicU64>,
            mut left: u64,
        ) {
            // SAFETY: if `balance` is that of `whole`, we took it to zero and so have the cell to
            // ourselves. Otherwise the owner missed our count, which keeps the cell until it is
            // taken off `whole` too.
            let whole = unsafe { &(*cell.as_ptr()).whole.balance };
            if !ptr::eq(balance.as_ptr(), whole) {
                left = add_to_balance::<F>(whole, u64::MAX);
            }
            if left == 0 {
                // SAFETY: ours was the last count.
                unsafe { owner::free(cell) }
            }
        }

        // SAFETY: our count keeps the cell until this step, which uses nothing but the atomic.
        let left = add_to_balance::<F>(unsafe { self.balance.as_ref() }, u64::MAX);
        if left as i64 <= 0 {
            // SAFETY: only the owner's settling brings a balance this low.
            unsafe { after_closing(self.cell, self.balance, left) }
        }
    }
}

/// # Safety
/// `header` starts a `Cell<F, C>`, and the caller gives up one count on it.
unsafe fn notify<F: Flavour, C: Contents<F>>(header: NonNull<Header>, token: u64) {
    let pointer = header.cast::<Cell<F, C>>();
    // SAFETY: the count keeps the cell until `visit` drops, and `cell` is not used after that.
    let cell = unsafe { pointer.as_ref() };
    // Only an exit from under the cell's own lock gets here with it held, never to release it.
    let Some(scope) = Scope::try_enter(cell.header.group) else { return };
    let part = cell.part(token);
    let visit = Visit { cell: pointer, balance: NonNull::from(&part.balance) };
    let guard = part.lock.try_write().filter(|guard| guard.contents.is_some());
    let mut guard = guard.unwrap_or_else(|| cell.write_slowly(token));
    let Guarded { contents: Some(contents), registrations } = &mut *guard else { return };
    // SAFETY: this is one of the cell's own counts.
    let mut registrar = unsafe { Registrar::new(cell.header.id, registrations) };
    let removed = contents.on_notice(token, &mut registrar);
    drop(guard);
    drop(visit);
    drop(scope);
    C::dispose(removed);
}
