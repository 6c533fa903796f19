//! The stock locks, behind one interface: std's `RwLock` for threads, and a `RefCell` as the flag.

use std::cell::{Ref, RefCell, RefMut};
use std::sync::{PoisonError, TryLockError, TryLockResult};

use crate::platform::sync::{RwLock, RwLockReadGuard, RwLockWriteGuard};

/// A readers-writer lock with no data, which ignores poison.
pub trait RawLock: Unpin + 'static {
    /// One that nobody holds.
    const NEW: Self;

    /// Shuts out writers while it lasts.
    type ReadHold<'a>;
    /// Shuts out everyone else while it lasts.
    type WriteHold<'a>;

    /// Waits, or panics if only this thread could end the wait.
    fn shared(&self) -> Self::ReadHold<'_>;
    /// Gives `None` instead of waiting.
    fn try_shared(&self) -> Option<Self::ReadHold<'_>>;
    /// Gives `None` instead of waiting.
    fn try_exclusive(&self) -> Option<Self::WriteHold<'_>>;
    /// Waits, or panics if only this thread could end the wait.
    fn exclusive(&self) -> Self::WriteHold<'_>;
}

fn unless_busy<Hold>(result: TryLockResult<Hold>) -> Option<Hold> {
    match result {
        Ok(guard) => Some(guard),
        Err(TryLockError::Poisoned(poisoned)) => Some(poisoned.into_inner()),
        Err(TryLockError::WouldBlock) => None,
    }
}

impl RawLock for RwLock<()> {
    const NEW: Self = Self::new(());

    type ReadHold<'a> = RwLockReadGuard<'a, ()>;
    type WriteHold<'a> = RwLockWriteGuard<'a, ()>;

    #[inline]
    fn shared(&self) -> Self::ReadHold<'_> {
        self.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn try_shared(&self) -> Option<Self::ReadHold<'_>> {
        unless_busy(self.try_read())
    }

    fn try_exclusive(&self) -> Option<Self::WriteHold<'_>> {
        unless_busy(self.try_write())
    }

    #[inline]
    fn exclusive(&self) -> Self::WriteHold<'_> {
        self.write().unwrap_or_else(PoisonError::into_inner)
    }
}

impl RawLock for RefCell<()> {
    const NEW: Self = Self::new(());

    type ReadHold<'a> = Ref<'a, ()>;
    type WriteHold<'a> = RefMut<'a, ()>;

    #[inline]
    fn shared(&self) -> Ref<'_, ()> {
        self.borrow()
    }

    fn try_shared(&self) -> Option<Ref<'_, ()>> {
        self.try_borrow().ok()
    }

    fn try_exclusive(&self) -> Option<RefMut<'_, ()>> {
        self.try_borrow_mut().ok()
    }

    #[inline]
    fn exclusive(&self) -> RefMut<'_, ()> {
        self.borrow_mut()
    }
}
