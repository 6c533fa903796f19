//! Giving a notice, and with it one count on the collection's shards.
//!
//! The stock lock may touch itself while it is released, so the count must keep the shards until the unlock
//! has returned. A notice usually counts itself under the lock, and raises the lock's `is_leaving` flag
//! until then. The owner takes every lock to close the shards, and waits for that flag. If the flag is taken
//! or they have closed, the notice instead takes one off their balance after its unlock.

use std::ptr::NonNull;

use super::{Contents, Guarded, ShardLock, Shards, owner};
use crate::flavour::Flavour;
use crate::platform::hints::{out_of_line, rarely};
use crate::platform::sync::atomic::AtomicBool;
use crate::platform::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use crate::raw::registration::{Registrar, ShardsHeader};
use crate::schedule::Scope;

/// Keeps the shards that a notice is for. It is made under a lock, and dropped once that is released, also in a panic.
enum Visit<F: Flavour, C> {
    Flagged(NonNull<AtomicBool>),
    Counted(NonNull<Shards<F, C>>),
}

impl<F: Flavour, C> Visit<F, C> {
    /// # Safety
    /// `guarded` is the data of `shard`, which is one of `shards`. The caller gives up one count on them.
    #[inline(always)]
    unsafe fn new(
        shards: NonNull<Shards<F, C>>,
        shard: &ShardLock<F, C>,
        guarded: &mut Guarded<C>,
    ) -> Self {
        // Acquire pairs with `drop`, so that whoever waits for us has also waited for the notice before.
        if guarded.contents.is_none() || shard.is_leaving.load(Acquire) {
            return rarely(Self::Counted(shards));
        }
        guarded.registrations = guarded.registrations.wrapping_sub(1);
        shard.is_leaving.store(true, Relaxed);
        Self::Flagged(NonNull::from(&shard.is_leaving))
    }
}

impl<F: Flavour, C> Drop for Visit<F, C> {
    #[inline(always)]
    fn drop(&mut self) {
        match *self {
            // SAFETY: the owner waits for this store, which uses nothing but the atomic. Release pairs with
            // that wait, in `close`.
            Self::Flagged(flag) => unsafe { flag.as_ref().store(false, Release) },
            // SAFETY: we have one count on the shards.
            Self::Counted(shards) => unsafe { owner::settle(shards, u64::MAX) },
        }
    }
}

/// # Safety
/// `header` starts a `Shards<F, C>`, and the caller gives up one count on it.
pub(super) unsafe fn notify<F: Flavour, C: Contents<F>>(header: NonNull<ShardsHeader>, token: u64) {
    let pointer = header.cast::<Shards<F, C>>();
    // SAFETY: the count keeps the shards until the `Visit` drops, and `shards` is not used after that.
    let shards = unsafe { pointer.as_ref() };
    if C::TRIES_NOTICES && !shards.header.group.is_held() {
        let shard = shards.shard(token);
        let mut guard = shard.write();
        if let Some(removed) = guard.contents.as_mut().and_then(|it| it.try_notice(token)) {
            // SAFETY: this is one of those shards, and its data.
            let visit = unsafe { Visit::new(pointer, shard, &mut guard) };
            drop(guard);
            drop(visit);
            return drop(removed);
        }
    }
    // SAFETY: we still have the count.
    let in_full = move || unsafe { notify_in_full(pointer, token) };
    if C::TRIES_NOTICES { out_of_line(in_full) } else { in_full() }
}

/// # Safety
/// The caller gives up one count on the shards.
#[inline(never)]
unsafe fn notify_in_full<F: Flavour, C: Contents<F>>(pointer: NonNull<Shards<F, C>>, token: u64) {
    // SAFETY: the count keeps the shards until `visit` drops, and `shards` is not used after that.
    let shards = unsafe { pointer.as_ref() };
    // Only an exit from under the collection's own lock gets here with it held, never to release it.
    let Some(scope) = Scope::try_enter(shards.header.group) else { return };
    // Declared before the guard, so that it outlasts the lock in a panic too.
    let visit;
    let mut shard = shards.shard(token);
    let mut guard = shard.write();
    if guard.contents.is_none() {
        // It may have split meanwhile.
        drop(guard);
        shard = shards.shard(token);
        guard = shard.write();
    }
    // SAFETY: this is one of those shards, and its data.
    visit = unsafe { Visit::new(pointer, shard, &mut guard) };
    // It has none if it has closed.
    let Guarded { contents: Some(contents), registrations } = &mut *guard else { return };
    // SAFETY: this is one of the collection's own counts.
    let mut registrar = unsafe { Registrar::new(shards.header.id, registrations) };
    let removed = contents.on_notice(token, &mut registrar);
    drop(guard);
    drop(visit);
    drop(scope);
    C::dispose(removed);
}
