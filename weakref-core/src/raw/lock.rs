//! A lock that costs a writer one atomic read-modify-write, and a reader no shared write at all.
//!
//! At bottom it is a mutex, `locked`. After a run of reads with no write it becomes `biased`:
//! readers then skip the mutex and announce themselves in a per-thread cell of `READERS`. A writer
//! takes the mutex, ends the bias, and waits for the announced readers to leave. The idea is
//! BRAVO's (Dice and Kogan, 2019).
//!
//! A reader announces and then checks the bias; a writer ends the bias and then checks the
//! announcements. All four steps are `SeqCst`, so at least one side sees the other.
//!
//! Unlocking is a plain store and wakes nobody. One waiter polls, the rest sleep on `queue`, and a
//! poller that has had to sleep sets `starving`, which sends newcomers to the queue behind it.

use std::cell::UnsafeCell;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::ptr;

use crate::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use crate::sync::atomic::{AtomicBool, AtomicUsize};
use crate::sync::{self, Backoff, Mutex, Padded, global};

const READER_CELLS: usize = if cfg!(weakref_shuttle) { 4 } else { 128 };
const READS_BEFORE_BIAS: u8 = if cfg!(weakref_shuttle) { 1 } else { 32 };

global! {
    /// The address of the lock that each thread is reading under, or zero. Threads may share a
    /// cell; one that finds it taken uses the mutex.
    static READERS: [Padded<AtomicUsize>; READER_CELLS] =
        [const { Padded(AtomicUsize::new(0)) }; READER_CELLS];
}

/// What is rarely written, on a cache line that every core can keep.
#[repr(C, align(64))]
struct Quiet<H> {
    header: H,
    queue: Mutex<()>,
    biased: AtomicBool,
    starving: AtomicBool,
}

/// Guards a `T`. The header is not guarded, and has the address of the lock.
#[repr(C)]
pub(super) struct Lock<H, T> {
    quiet: Quiet<H>,
    locked: AtomicBool,
    /// Reads since the last write. Guarded by `locked`.
    streak: UnsafeCell<u8>,
    data: UnsafeCell<T>,
}

// SAFETY: the bounds of `RwLock`, since readers share the `T` and writers may move it.
unsafe impl<H: Sync, T: Send + Sync> Sync for Lock<H, T> {}

impl<H, T> Lock<H, T> {
    pub(super) fn new(header: H, data: T) -> Self {
        Self {
            quiet: Quiet {
                header,
                queue: Mutex::new(()),
                biased: AtomicBool::new(false),
                starving: AtomicBool::new(false),
            },
            locked: AtomicBool::new(false),
            streak: UnsafeCell::new(0),
            data: UnsafeCell::new(data),
        }
    }

    #[inline]
    pub(super) fn header(&self) -> &H {
        &self.quiet.header
    }

    /// Only a hint.
    #[inline]
    pub(super) fn is_biased(&self) -> bool {
        self.quiet.biased.load(Relaxed)
    }

    /// Reads without the mutex, if the lock is biased.
    #[inline]
    pub(super) fn try_read_biased(&self) -> Option<ReadGuard<'_, T>> {
        if !self.is_biased() {
            return None;
        }
        let cell = &READERS[sync::thread_number() % READER_CELLS].0;
        cell.compare_exchange(0, self.quiet.address(), SeqCst, Relaxed).ok()?;
        let guard = ReadGuard { cell, data: &self.data };
        // Also acquires the last writer's changes, from the store in `count_read`.
        self.quiet.biased.load(SeqCst).then_some(guard)
    }

    /// Takes the mutex, which shuts out writers but not biased readers.
    #[inline]
    pub(super) fn lock(&self) -> Guard<'_, H, T, Reading> {
        // Acquire pairs with the store in `Guard::drop`.
        let taken = !self.quiet.starving.load(Relaxed) && !self.locked.swap(true, Acquire);
        if !taken {
            self.quiet.wait_for(&self.locked);
        }
        Guard { lock: self, access: PhantomData }
    }

    #[inline]
    pub(super) fn write(&self) -> Guard<'_, H, T, Writing> {
        let guard = self.lock();
        if self.quiet.biased.load(Relaxed) {
            self.quiet.end_bias();
        }
        std::mem::forget(guard);
        Guard { lock: self, access: PhantomData }
    }
}

impl<H> Quiet<H> {
    #[inline]
    fn address(&self) -> usize {
        ptr::from_ref(self).addr()
    }

    #[cold]
    fn wait_for(&self, locked: &AtomicBool) {
        let try_lock = || !locked.load(Relaxed) && !locked.swap(true, Acquire);
        let mut backoff = Backoff::default();
        while backoff.is_spinning() && !self.starving.load(Relaxed) {
            backoff.wait();
            if try_lock() {
                return;
            }
        }
        let _first_in_line = sync::lock(&self.queue);
        while !try_lock() {
            if backoff.is_sleeping() {
                self.starving.store(true, Relaxed);
            }
            backoff.wait();
        }
        if backoff.is_sleeping() {
            self.starving.store(false, Relaxed);
        }
    }

    #[cold]
    fn end_bias(&self) {
        self.biased.store(false, SeqCst);
        let cells_in_use = sync::highest_thread_number().saturating_add(1);
        for cell in READERS.iter().take(cells_in_use) {
            let mut backoff = Backoff::default();
            // Also pairs with the store in `ReadGuard::drop`: the read is over before we write.
            while cell.0.load(SeqCst) == self.address() {
                backoff.wait();
            }
        }
    }
}

pub(super) struct ReadGuard<'a, T> {
    cell: &'a AtomicUsize,
    data: &'a UnsafeCell<T>,
}

impl<T> Deref for ReadGuard<'_, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: we saw the bias after announcing ourselves, so a writer waits for this guard.
        unsafe { &*self.data.get() }
    }
}

impl<T> Drop for ReadGuard<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.cell.store(0, Release);
    }
}

pub(super) enum Reading {}
pub(super) enum Writing {}

/// Holds the mutex.
pub(super) struct Guard<'a, H, T, Access> {
    lock: &'a Lock<H, T>,
    access: PhantomData<(Access, *mut T)>,
}

impl<H, T, Access> Guard<'_, H, T, Access> {
    #[inline]
    fn streak(&mut self) -> &mut u8 {
        // SAFETY: only the holder of the mutex touches the streak.
        unsafe { &mut *self.lock.streak.get() }
    }

    /// Unlocks after a use that changed nothing, or little.
    #[inline]
    pub(super) fn count_read(mut self) {
        *self.streak() += 1;
        if *self.streak() == READS_BEFORE_BIAS {
            *self.streak() = 0;
            // Release pairs with the second load in `try_read_biased`. The guard is consumed, so
            // a writer can make no change after this.
            self.lock.quiet.biased.store(true, Release);
        }
    }

    #[inline]
    pub(super) fn count_write(&mut self) {
        *self.streak() = 0;
    }
}

impl<H, T, Access> Deref for Guard<'_, H, T, Access> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: a writer needs the mutex, which we hold.
        unsafe { &*self.lock.data.get() }
    }
}

impl<H, T> DerefMut for Guard<'_, H, T, Writing> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: we hold the mutex, and `write` saw the bias off and its readers gone.
        unsafe { &mut *self.lock.data.get() }
    }
}

impl<H, T, Access> Drop for Guard<'_, H, T, Access> {
    /// The store is the last touch of the lock, so the next holder may free it.
    #[inline]
    fn drop(&mut self) {
        self.lock.locked.store(false, Release);
    }
}
