//! Making a collection's shards, closing them and freeing them.

use std::marker::PhantomData;
use std::mem;
use std::ptr::{self, NonNull};
use std::sync::atomic::AtomicU8;

use super::notice::notify;
use super::{Contents, ShardLock, Shards, new_shard};
use crate::flavour::{AtomicPointer, Flavour, Shares};
use crate::platform::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use crate::platform::sync::atomic::{AtomicBool, AtomicU64};
use crate::platform::threads::Backoff;
use crate::raw::directory;
use crate::raw::registration::{Registrar, ShardsHeader, Timing};
use crate::schedule::{LockGroup, after_unlock, holds_a_lock};

/// Adds `change` to the shards' balance, and frees them if nothing is left.
///
/// # Safety
/// The caller gives up one count and adds minus one, or gives up the owner's share of closed shards and adds
/// the sum of their counts.
pub(super) unsafe fn settle<F: Flavour, C>(shards: NonNull<Shards<F, C>>, change: u64) {
    // SAFETY: the caller's share keeps the shards until the change, which uses nothing but the atomic.
    let balance = unsafe { &(*shards.as_ptr()).balance };
    // If ours is the last share, nobody else can change it. Acquire and AcqRel pair with the others'
    // changes, so that the shards are freed after every use of them.
    if balance.load(Acquire).wrapping_add(change) != 0
        && balance.fetch_add(change, AcqRel).wrapping_add(change) != 0
    {
        return;
    }
    // SAFETY: they came from a `Box` in `Owner::allocate`, and nothing names them now.
    let mut shards = unsafe { Box::from_raw(shards.as_ptr()) };
    directory::release(shards.header.id);
    if let Some(all) = NonNull::new(*shards.after_split.get_mut()) {
        // SAFETY: it came from a `Box` in `split`, and goes with `shards`.
        drop(unsafe { Box::from_raw(all.as_ptr()) });
    }
}

/// The owner's share of shards whose contents have been taken out. It is given up even in a panic.
struct Closing<F: Flavour, C: Contents<F>> {
    shards: NonNull<Shards<F, C>>,
    /// The sum of the shards' counts.
    registrations: u64,
}

impl<F: Flavour, C: Contents<F>> Drop for Closing<F, C> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: we have the owner's share, and every shard's count.
        unsafe { settle(self.shards, self.registrations) }
    }
}

/// # Safety
/// `header` starts a `Shards<F, C>`, and the caller gives up the owner's share of it.
unsafe fn close<F: Flavour, C: Contents<F>>(header: NonNull<ShardsHeader>) {
    let pointer = header.cast::<Shards<F, C>>();
    // SAFETY: the share keeps the shards until `closing` drops, after the last use of `shards`.
    let shards = unsafe { pointer.as_ref() };
    // Only an exit from under the collection's own lock gets here with it held, never to release it.
    if shards.header.group.is_held() {
        return;
    }
    let mut registrations = 0_u64;
    let mut empty = |shard: &ShardLock<F, C>| {
        let (mut guard, mut backoff) = (shard.write(), Backoff::default());
        // Acquire pairs with the end of that notice's `Visit`.
        while shard.is_leaving.load(Acquire) {
            backoff.wait();
        }
        registrations = registrations.wrapping_add(mem::take(&mut guard.registrations));
        guard.contents.take()
    };
    // `whole` first: after that the collection cannot split.
    let mut whole = empty(&shards.whole);
    let after_split: Option<Vec<C>> =
        shards.after_split().map(|all| all.iter().filter_map(|it| empty(&it.shard)).collect());
    let mut closing = Closing { shards: pointer, registrations };
    // SAFETY: dropping `closing` adds its count to the shards' balance.
    let mut registrar = unsafe { Registrar::new(shards.header.id, &mut closing.registrations) };
    match &mut whole {
        Some(whole) => whole.close(&mut registrar),
        None => after_split.into_iter().flatten().for_each(|mut it| it.close(&mut registrar)),
    }
}

/// The owner's share of a collection's shards, which are made on first use.
///
/// It is `Send` and `Sync` whenever its flavour is, because `allocate` demands contents that are, and
/// the atomic pointer makes `C` invariant, so it never becomes another type.
pub struct Owner<F: Flavour, C>(AtomicPointer<F, Shards<F, C>>, PhantomData<fn() -> C>);

impl<F: Flavour, C> Owner<F, C> {
    /// Makes one with no shards yet.
    #[expect(clippy::new_without_default, reason = "every caller is a `const fn`")]
    pub const fn new() -> Self {
        Self(AtomicPointer::null(), PhantomData)
    }
}

impl<F: Flavour, C: Contents<F>> Owner<F, C> {
    /// The shards, if they have been made.
    #[inline]
    pub fn get(&self) -> Option<&Shards<F, C>> {
        // SAFETY: shards are not freed before their owner closes them. Acquire pairs with `init`.
        unsafe { self.0.load(Acquire).as_ref() }
    }
}

impl<F: Flavour + Shares<C>, C: Contents<F>> Owner<F, C> {
    /// Makes one whose shards exist from the start, and hear only of deaths.
    pub(crate) fn of(contents: C, group: LockGroup) -> Self {
        let mut owner = Self::new();
        *owner.0.get_mut() = Self::allocate(contents, Some(group), Timing::Death);
        owner
    }

    /// Without a `group` the collection has one of its own.
    #[inline(always)]
    fn allocate(contents: C, group: Option<LockGroup>, timing: Timing) -> *mut Shards<F, C> {
        let id = directory::reserve();
        let shards = Box::into_raw(Box::new(Shards::<F, C> {
            header: ShardsHeader {
                notify: notify::<F, C>,
                close: close::<F, C>,
                group: group.unwrap_or(LockGroup::of_collection(id)),
                id,
                closed: AtomicBool::new(false),
                timing: AtomicU8::new(timing as u8),
                uses: AtomicU8::new(0),
                meetings: AtomicU8::new(0),
            },
            after_split: AtomicPointer::null(),
            balance: AtomicU64::new(0),
            whole: new_shard(contents),
        }));
        directory::publish(id, shards.cast());
        shards
    }

    /// Makes the shards, unless another thread has.
    #[inline(never)]
    pub fn init(&self, contents: impl FnOnce() -> C) -> &Shards<F, C> {
        let shards = Self::allocate(contents(), None, Timing::DeathOrMove);
        if !self.0.replace_if(ptr::null_mut(), shards, Release) {
            // SAFETY: these shards were never shared, so we have the owner's share.
            unsafe { close::<F, C>(NonNull::new_unchecked(shards).cast()) }
            // The failed exchange saw the winner's shards, so the load in `get` does too.
        }
        self.get().expect("one of the racers has stored its shards")
    }
}

impl<F: Flavour, C> Drop for Owner<F, C> {
    #[inline]
    fn drop(&mut self) {
        let Some(pointer) = NonNull::new(self.0.get_mut().cast::<ShardsHeader>()) else { return };
        // SAFETY: shards are not freed before their owner closes them, and start with their header.
        let header = unsafe { pointer.as_ref() };
        header.closed.store(true, Relaxed);
        let close = header.close;
        // SAFETY: the function is the header's own, and the owner's share passes to its one call.
        let close = move || unsafe { close(pointer) };
        // Closing waits for any notice that holds the lock, and that may be waiting for one of ours.
        if holds_a_lock() { after_unlock(close) } else { close() }
    }
}
