//! The locked state of one collection, which slots name by id.
//!
//! An object that is dying, or has left its `Arc`, cannot be reached to unregister, so it may name
//! a collection that is gone. Its [`Shards`] therefore keep their memory and id until the owner has closed
//! them and every registration has ended. Registrations are counted under the lock that is held anyway.
//!
//! A collection starts with one shard, `whole`. When its lock is crowded or its contents are large, it
//! splits, once, into `SHARDS` shards, and a token's bits pick among them. Registrations name the
//! collection and not a shard, so a split touches no object.

use std::cell::Cell;
use std::ptr;
use std::sync::atomic::AtomicU8;

use super::lock::{Lock, WriteGuard};
use super::registration::{Registrar, ShardsHeader, Timing};
use crate::flavour::{AtomicPointer, Flavour};
use crate::platform::hints::{out_of_line, rarely};
use crate::platform::sync::atomic::AtomicU64;
use crate::platform::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use crate::platform::sync::thread_local;
use crate::platform::threads::Backoff;
use crate::schedule::{NoticeKey, Scope, catch_up, is_queued};

mod notice;
mod owner;

pub use owner::Owner;

/// How many shards a collection has once it has split.
pub const SHARDS: usize = if cfg!(weakref_shuttle) { 2 } else { 64 };
const SHARD_SHIFT: u32 = u32::BITS - SHARDS.ilog2();

/// A collection with this many entries splits, so that no thread waits long for a table to grow.
const MAX_UNSPLIT: usize = if cfg!(weakref_shuttle) { 3 } else { 16_384 };
/// So does one whose lock was found busy this often.
const MAX_MEETINGS: u8 = 8;
/// Each use adds this to a byte, and the lock is tried when that wraps: at every 64th use.
const USE_STEP: u8 = 4;

const OPEN: &str = "shards are open while they have an owner, and split once";

thread_local! {
    /// The address of some `Shards`. It is not kept beside the lock, since reading it there would fetch that
    /// memory from another thread twice.
    static EXPECTS_WRITE: Cell<usize> = const { Cell::new(0) };
}

/// The shard that a token belongs to: the top bits of its low half.
pub fn shard_of(token: u64) -> usize {
    (token as u32 >> SHARD_SHIFT) as usize
}

/// A token that belongs to `shard`.
pub fn token_in(shard: usize) -> u64 {
    (shard as u64) << SHARD_SHIFT
}

/// What a shard holds.
pub trait Contents<F>: Sized + 'static {
    /// Whether [`split`](Self::split) is implemented.
    const SPLITS: bool = false;

    /// Whether [`try_notice`](Self::try_notice) is implemented.
    const TRIES_NOTICES: bool = false;

    /// What a notice takes out.
    type Removed;

    /// Called under the lock, once for each registration that was not withdrawn.
    fn on_notice(&mut self, token: u64, registrar: &mut Registrar<'_, F>) -> Self::Removed;

    /// Does what `on_notice` does, if that runs none of the user's code and its result need only be dropped.
    fn try_notice(&mut self, _token: u64) -> Option<Self::Removed> {
        None
    }

    /// Called once the lock is released.
    fn dispose(removed: Self::Removed) {
        drop(removed);
    }

    /// Called with no lock held when the owner goes, just before it is dropped. Later notices do nothing.
    fn close(&mut self, _registrar: &mut Registrar<'_, F>) {}

    /// The number of entries, by which a collection decides to split.
    fn size(&self) -> usize {
        0
    }

    /// Moves everything out into `SHARDS` shards, by [`shard_of`].
    fn split(&mut self) -> Vec<Self> {
        Vec::new()
    }
}

#[repr(C)]
struct Guarded<C> {
    /// `None` once they have been split up, or the owner has gone.
    contents: Option<C>,
    /// Made, less those withdrawn and the notices counted here. Only the sum over a collection's shards has a
    /// meaning, so it wraps.
    registrations: u64,
}

type ShardLock<F, C> = Lock<F, Guarded<C>>;

fn new_shard<F: Flavour, C>(contents: C) -> ShardLock<F, C> {
    Lock::new(Guarded { registrations: 0, contents: Some(contents) })
}

/// A shard on cache lines of its own. With word-sized keys, the gap puts all that a write changes in a table's
/// shard on one line. That saves two threads a sixth of their time.
#[repr(C, align(64))]
#[cfg_attr(weakref_shuttle, repr(align(128)))]
struct Aligned<T> {
    _gap: [u64; 2],
    shard: T,
}

type AllShards<F, C> = [Aligned<ShardLock<F, C>>; SHARDS];

/// The shards of one collection. Each method's `token` picks one, if the collection has split.
#[repr(C)]
// The models know this type by this alignment, and so catch its leak or its use after free.
#[cfg_attr(weakref_shuttle, repr(align(64)))]
pub struct Shards<F: Flavour, C> {
    header: ShardsHeader,
    /// Null, or a box that is stored once, under the lock of `whole`.
    after_split: AtomicPointer<F, AllShards<F, C>>,
    /// Less than zero by the notices that no shard has counted. When the owner closes the shards it adds
    /// their counts, which leaves the number of notices still to come.
    balance: AtomicU64,
    whole: ShardLock<F, C>,
}

/// Racing threads may lose a count, which only delays a split.
fn bump(count: &AtomicU8, step: u8, add: impl Fn(u8, u8) -> u8) -> u8 {
    let bumped = add(count.load(Relaxed), step);
    count.store(bumped, Relaxed);
    bumped
}

impl<F: Flavour, C: Contents<F>> Shards<F, C> {
    #[inline]
    fn after_split(&self) -> Option<&AllShards<F, C>> {
        // SAFETY: the box is freed with `self`. Acquire pairs with the store in `split`.
        C::SPLITS.then(|| unsafe { self.after_split.load(Acquire).as_ref() }).flatten()
    }

    /// Exact while one of the locks is held.
    pub fn is_split(&self) -> bool {
        self.after_split().is_some()
    }

    fn shard(&self, token: u64) -> &ShardLock<F, C> {
        self.after_split().map_or(&self.whole, |all| &all[shard_of(token)].shard)
    }

    /// Whether this thread is the one to give the notice for `token`, and has put it off.
    ///
    /// A death gives all its prompt notices before it runs a listener, so one that merely awaits its turn
    /// does not count.
    pub fn is_notice_deferred(&self, token: u64) -> bool {
        is_queued(NoticeKey { collection: self.header.id, token })
    }

    /// Has notices come as soon as the dropping thread holds no lock, also in `defer_deaths` and at
    /// any depth. The contents must then put off the user's code themselves. Such a collection never gets a
    /// notice early because the object has moved.
    pub fn want_prompt_notices(&self) {
        self.header.timing.store(Timing::Prompt as u8, Relaxed);
    }

    /// Whether that was asked for.
    pub fn has_prompt_notices(&self) -> bool {
        self.header.timing.load(Relaxed) == Timing::Prompt as u8
    }

    /// Runs `read` with writers shut out.
    #[inline(always)]
    pub fn read<R>(&self, token: u64, read: impl FnOnce(&C) -> R) -> R {
        let _scope = Scope::enter(self.header.group);
        self.read_unscoped(token, read)
    }

    /// Like `read`, for a collection under whose locks no user code runs, so that nothing can die there.
    #[inline(always)]
    pub fn read_unscoped<R>(&self, token: u64, read: impl FnOnce(&C) -> R) -> R {
        let mut guard = self.shard_in_use(token, false).read();
        if guard.contents.is_none() {
            drop(guard);
            guard = out_of_line(move || self.shard(token).read());
        }
        read(guard.contents.as_ref().expect(OPEN))
    }

    /// Like `shard`, but now and then it looks for other threads.
    #[inline(always)]
    fn shard_in_use(&self, token: u64, may_wait: bool) -> &ShardLock<F, C> {
        if let Some(all) = self.after_split() {
            return &all[shard_of(token)].shard;
        }
        if C::SPLITS && bump(&self.header.uses, USE_STEP, u8::wrapping_add) == 0 {
            self.split_if_crowded(may_wait);
        }
        &self.whole
    }

    /// Readers count too, since those of one lock fight over its memory.
    #[cold]
    fn split_if_crowded(&self, may_wait: bool) {
        let whole = self.whole.try_write();
        if bump(&self.header.meetings, whole.is_none().into(), u8::saturating_add) >= MAX_MEETINGS {
            let whole = whole.or_else(|| may_wait.then(|| self.whole.write()));
            whole.into_iter().for_each(|mut whole| self.split(&mut whole));
        }
    }

    /// Like `read`, but gives `None` if this thread holds the lock, or another keeps it for more than a moment.
    pub fn try_read<R>(&self, token: u64, read: impl FnOnce(&C) -> R) -> Option<R> {
        let _scope = Scope::try_enter(self.header.group)?;
        let mut backoff = Backoff::default();
        loop {
            match self.shard(token).try_read().as_deref() {
                Some(Guarded { contents: Some(contents), .. }) => return Some(read(contents)),
                // It has split meanwhile.
                Some(_) => {}
                None if backoff.has_waited_a_moment() => return None,
                None => backoff.wait(),
            }
        }
    }

    /// Runs `write` with everyone else shut out.
    #[inline(always)]
    pub fn write<R>(
        &self,
        token: u64,
        write: impl FnOnce(&mut C, &mut Registrar<'_, F>) -> R,
    ) -> R {
        let _scope = Scope::enter(self.header.group);
        let mut guard = self.shard_in_use(token, true).write();
        let is_small = |contents: &C| !C::SPLITS || contents.size() < MAX_UNSPLIT;
        if !guard.contents.as_ref().is_some_and(is_small) {
            guard = self.write_after_split(token, guard);
        }
        let Guarded { contents, registrations } = &mut *guard;
        // SAFETY: this is one of the collection's own counts.
        let mut registrar = unsafe { Registrar::new(self.header.id, registrations) };
        write(contents.as_mut().expect(OPEN), &mut registrar)
    }

    #[cold]
    fn write_after_split<'a>(
        &'a self,
        token: u64,
        mut guard: WriteGuard<'a, F, Guarded<C>>,
    ) -> WriteGuard<'a, F, Guarded<C>> {
        if !self.is_split() {
            self.split(&mut guard);
        }
        if guard.contents.is_some() {
            return guard;
        }
        drop(guard);
        self.shard(token).write()
    }

    /// Like `write`, for a short cut that runs none of the user's code, so that nothing can die there. It
    /// gives `None` in the rare cases that only `write` deals with.
    #[inline(always)]
    pub fn write_unscoped<R>(
        &self,
        token: u64,
        write: impl FnOnce(&mut C, &mut Registrar<'_, F>) -> Option<R>,
    ) -> Option<R> {
        if self.header.group.is_held() {
            return rarely(None);
        }
        let mut guard = self.shard(token).write();
        let Guarded { contents: Some(contents), registrations } = &mut *guard else {
            return rarely(None);
        };
        // SAFETY: this is one of the collection's own counts.
        let result = write(contents, &mut unsafe { Registrar::new(self.header.id, registrations) });
        drop(guard);
        // Registering a moved object leaves notices to give.
        catch_up();
        result
    }

    /// A guess for a caller that could read first or write at once. With no threads it may as well read.
    #[inline]
    pub fn expects_write(&self) -> bool {
        F::IS_THREADED && EXPECTS_WRITE.with(Cell::get) == ptr::from_ref(self).addr()
    }

    /// Sets that guess for this thread, until it does so for another collection.
    #[inline]
    pub fn expect_write(&self, is_expected: bool) {
        if F::IS_THREADED {
            let address = if is_expected { ptr::from_ref(self).addr() } else { 0 };
            EXPECTS_WRITE.with(|expected| expected.set(address));
        }
    }

    /// Splits the collection now if that many entries would.
    pub fn prepare_for(&self, entries: usize) {
        if C::SPLITS && entries >= MAX_UNSPLIT {
            let _scope = Scope::enter(self.header.group);
            self.split(&mut self.whole.write());
        }
    }

    /// Does nothing if the collection has split already, or has closed.
    #[cold]
    fn split(&self, whole: &mut Guarded<C>) {
        let Some(contents) = &mut whole.contents else { return };
        let align = |contents| Aligned { _gap: [0; 2], shard: new_shard(contents) };
        let all: Box<[_]> = contents.split().into_iter().map(align).collect();
        let all: Box<AllShards<F, C>> = all.try_into().ok().expect("one for each shard");
        self.after_split.store(Box::into_raw(all), Release);
        whole.contents = None;
    }
}
