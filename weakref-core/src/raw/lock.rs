//! Data behind a flavour's stock lock.
//!
//! The stock lock makes a new reader wait behind a waiting writer, so a reader must not read again.
//! `Debug` has to, since a value that is printed in place may lead back to its map. It takes a *pin*:
//! a count that is raised under the lock and keeps writers out after it. A writer that finds a pin
//! lets go of the lock to wait, so no read waits behind that writer.

use std::cell::UnsafeCell;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use crate::flavour::{Flavour, RawLock};
use crate::platform::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use crate::platform::sync::atomic::{AtomicBool, AtomicU16};
use crate::platform::threads::Backoff;

/// How many waits a pin gives a writer, most of them a millisecond long. It must give up, because the
/// writer may be waiting for a pin that needs some other lock of this thread's.
const PATIENCE: u32 = if cfg!(weakref_shuttle) { 2 } else { 256 };

type Shared<'a, F> = <<F as Flavour>::RawLock as RawLock>::Shared<'a>;
type Exclusive<'a, F> = <<F as Flavour>::RawLock as RawLock>::Exclusive<'a>;

/// The data of a lock, for as long as `G` holds the lock.
pub struct Guard<'a, T, G, const MAY_WRITE: bool> {
    data: &'a UnsafeCell<T>,
    _held: G,
}

pub(super) type ReadGuard<'a, F, T> = Guard<'a, T, Shared<'a, F>, false>;
pub(super) type WriteGuard<'a, F, T> = Guard<'a, T, Exclusive<'a, F>, true>;

impl<T, G, const MAY_WRITE: bool> Deref for Guard<'_, T, G, MAY_WRITE> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: a guard is made only from a hold on the data's lock, or from a pin.
        unsafe { &*self.data.get() }
    }
}

impl<T, G> DerefMut for Guard<'_, T, G, true> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: such a guard is made only from an exclusive hold, once there is no pin.
        unsafe { &mut *self.data.get() }
    }
}

pub(super) struct Pin<'a>(&'a AtomicU16);

impl Drop for Pin<'_> {
    fn drop(&mut self) {
        // Release pairs with `is_pinned`: the read is over before a write begins.
        self.0.fetch_sub(1, Release);
    }
}

#[repr(C)]
pub(super) struct Lock<F: Flavour, T> {
    data: UnsafeCell<T>,
    raw: F::RawLock,
    /// Rises only while `raw` is held.
    pins: AtomicU16,
    /// Asks new pins to let a waiting writer go first. Safety does not depend on it.
    is_wanted: AtomicBool,
    /// For the cell's notices, which raise it under the lock. It is here because this byte is spare.
    pub(super) is_leaving: AtomicBool,
}

// SAFETY: the bounds of `RwLock`, since readers share the `T` and writers may move it. Only a
// threaded flavour is `Sync`.
unsafe impl<F: Flavour + Sync, T: Send + Sync> Sync for Lock<F, T> {}

impl<F: Flavour, T> Lock<F, T> {
    #[inline]
    pub(super) fn new(data: T) -> Self {
        Self {
            raw: RawLock::NEW,
            pins: AtomicU16::new(0),
            is_wanted: AtomicBool::new(false),
            is_leaving: AtomicBool::new(false),
            data: UnsafeCell::new(data),
        }
    }

    #[inline]
    fn is_pinned(&self) -> bool {
        self.pins.load(Acquire) != 0
    }

    #[inline]
    pub(super) fn read(&self) -> ReadGuard<'_, F, T> {
        Guard { data: &self.data, _held: self.raw.shared() }
    }

    pub(super) fn try_write(&self) -> Option<WriteGuard<'_, F, T>> {
        let held = self.raw.try_exclusive().filter(|_| !self.is_pinned())?;
        Some(Guard { data: &self.data, _held: held })
    }

    #[inline(always)]
    pub(super) fn write(&self) -> WriteGuard<'_, F, T> {
        let mut held = self.raw.exclusive();
        if self.is_pinned() {
            held = self.outlast_pins(held);
        }
        Guard { data: &self.data, _held: held }
    }

    #[cold]
    fn outlast_pins<'a>(&'a self, mut held: Exclusive<'a, F>) -> Exclusive<'a, F> {
        assert!(F::IS_THREADED, "weakref: a lock was re-entered");
        let mut backoff = Backoff::default();
        while self.is_pinned() {
            drop(held);
            while self.is_pinned() {
                self.is_wanted.store(true, Relaxed);
                backoff.wait();
            }
            held = self.raw.exclusive();
        }
        self.is_wanted.store(false, Relaxed);
        held
    }

    /// A thread that holds any lock or pin must not `give_way`, since the writer may be waiting for it.
    pub(super) fn pin(&self, give_way: bool) -> Guard<'_, T, Pin<'_>, false> {
        let mut backoff = Backoff::default();
        let waits =
            (0..if give_way { PATIENCE } else { 0 }).take_while(|_| self.is_wanted.load(Relaxed));
        waits.for_each(|_| backoff.wait());
        let _held = self.raw.shared();
        let counted = self.pins.fetch_update(Relaxed, Relaxed, |pins| pins.checked_add(1));
        counted.expect("weakref: a collection is being printed 65,535 times at once");
        Guard { data: &self.data, _held: Pin(&self.pins) }
    }
}

/// A lock without readers, for data that no user code runs under. It is never poisoned.
pub struct Mutex<F: Flavour, T> {
    raw: F::RawLock,
    data: UnsafeCell<T>,
    flavour: PhantomData<F>,
}

// SAFETY: the bounds of std's `Mutex`, since one thread at a time gets the `T`.
unsafe impl<F: Flavour + Sync, T: Send> Sync for Mutex<F, T> {}

impl<F: Flavour, T> Mutex<F, T> {
    /// Wraps `data`.
    #[inline]
    pub const fn new(data: T) -> Self {
        Self { raw: RawLock::NEW, data: UnsafeCell::new(data), flavour: PhantomData }
    }

    /// Waits for the data.
    #[inline]
    pub fn lock(&self) -> WriteGuard<'_, F, T> {
        Guard { data: &self.data, _held: self.raw.exclusive() }
    }

    /// Needs no lock.
    #[inline]
    pub fn get_mut(&mut self) -> &mut T {
        self.data.get_mut()
    }

    /// Gives `None` instead of waiting.
    #[inline]
    pub fn try_lock(&self) -> Option<WriteGuard<'_, F, T>> {
        Some(Guard { data: &self.data, _held: self.raw.try_exclusive()? })
    }
}
