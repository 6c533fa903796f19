//! Data behind a flavour's stock lock.

use std::cell::UnsafeCell;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use crate::flavour::{Flavour, RawLock};
use crate::platform::sync::atomic::AtomicBool;

type ReadHold<'a, F> = <<F as Flavour>::RawLock as RawLock>::ReadHold<'a>;
type WriteHold<'a, F> = <<F as Flavour>::RawLock as RawLock>::WriteHold<'a>;

/// The data of a lock, for as long as `Hold` holds the lock.
pub struct Guard<'a, T: ?Sized, Hold, const MAY_WRITE: bool> {
    data: &'a UnsafeCell<T>,
    _held: Hold,
}

type ReadGuard<'a, F, T> = Guard<'a, T, ReadHold<'a, F>, false>;
pub(super) type WriteGuard<'a, F, T> = Guard<'a, T, WriteHold<'a, F>, true>;

impl<T: ?Sized, Hold, const MAY_WRITE: bool> Deref for Guard<'_, T, Hold, MAY_WRITE> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: a guard is made only from a hold on the data's lock.
        unsafe { &*self.data.get() }
    }
}

impl<T: ?Sized, Hold> DerefMut for Guard<'_, T, Hold, true> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: such a guard is made only from an exclusive hold.
        unsafe { &mut *self.data.get() }
    }
}

/// A readers-writer lock that is never poisoned.
#[repr(C)]
pub struct Lock<F: Flavour, T> {
    data: UnsafeCell<T>,
    raw: F::RawLock,
    /// For a shard's notices, which raise it under the lock. It is here because this byte is spare.
    pub(super) is_leaving: AtomicBool,
}

// SAFETY: the bounds of `RwLock`, since readers share the `T` and writers may move it. Only a
// threaded flavour is `Sync`.
unsafe impl<F: Flavour + Sync, T: Send + Sync> Sync for Lock<F, T> {}

impl<F: Flavour, T> Lock<F, T> {
    /// Wraps `data`.
    pub const fn new(data: T) -> Self {
        Self { raw: RawLock::NEW, is_leaving: AtomicBool::new(false), data: UnsafeCell::new(data) }
    }

    /// Waits for the data, which other readers may share.
    #[inline]
    pub fn read(&self) -> ReadGuard<'_, F, T> {
        Guard { data: &self.data, _held: self.raw.shared() }
    }

    pub(super) fn try_read(&self) -> Option<ReadGuard<'_, F, T>> {
        Some(Guard { data: &self.data, _held: self.raw.try_shared()? })
    }

    pub(super) fn try_write(&self) -> Option<WriteGuard<'_, F, T>> {
        Some(Guard { data: &self.data, _held: self.raw.try_exclusive()? })
    }

    /// Waits for the data, and shuts out everyone else.
    #[inline(always)]
    pub fn write(&self) -> WriteGuard<'_, F, T> {
        Guard { data: &self.data, _held: self.raw.exclusive() }
    }
}

/// A lock without readers, for data that no user code runs under. It is never poisoned.
pub struct Mutex<F: Flavour, T: ?Sized> {
    raw: F::RawLock,
    flavour: PhantomData<F>,
    data: UnsafeCell<T>,
}

// SAFETY: the bounds of std's `Mutex`, since one thread at a time gets the `T`.
unsafe impl<F: Flavour + Sync, T: Send + ?Sized> Sync for Mutex<F, T> {}

impl<F: Flavour, T> Mutex<F, T> {
    /// Wraps `data`.
    pub const fn new(data: T) -> Self {
        Self { raw: RawLock::NEW, data: UnsafeCell::new(data), flavour: PhantomData }
    }
}

impl<F: Flavour, T: ?Sized> Mutex<F, T> {
    /// Waits for the data.
    #[inline]
    pub fn lock(&self) -> WriteGuard<'_, F, T> {
        Guard { data: &self.data, _held: self.raw.exclusive() }
    }

    /// Needs no lock.
    pub fn get_mut(&mut self) -> &mut T {
        self.data.get_mut()
    }
}
