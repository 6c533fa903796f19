//! A lock that costs a writer one atomic read-modify-write, and a reader no shared write at all.
//!
//! At bottom it is a mutex, `locked`. After a run of reads with no write it becomes `biased`:
//! readers then skip the mutex and announce themselves in a per-thread word of `READERS`. A writer
//! takes the mutex, ends the bias, and waits for the announced readers to leave. The idea is
//! BRAVO's (Dice and Kogan, 2019).
//!
//! A reader announces and then checks the bias; a writer ends the bias and then checks the
//! announcements. All four steps are `SeqCst`, so at least one side sees the other.
//!
//! A pin is a read that may last long and may read again. It is counted in the lock and keeps it
//! biased. A writer waits for pins without holding the mutex, so readers never wait behind one.
//!
//! A waiter spins, then yields, then sleeps until an unlock wakes it. While one sleeps, newcomers
//! get in line behind it. In the local flavour the lock is only a flag, as in a `RefCell`.

use std::cell::UnsafeCell;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::ptr::{self, NonNull};
use std::sync::atomic::AtomicU8 as PlainU8;
use std::sync::{Arc, OnceLock};

use super::sleepers::Sleepers;
use crate::flavour::{Flavour, Threaded};
use crate::platform::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use crate::platform::sync::atomic::{AtomicBool, AtomicU8, AtomicU32, AtomicUsize};
use crate::platform::sync::global;
use crate::platform::threads::{self, Backoff, Padded};

const READER_WORDS: usize = if cfg!(weakref_shuttle) { 4 } else { 128 };
const READS_BEFORE_BIAS: u8 = if cfg!(weakref_shuttle) { 1 } else { 32 };
/// What a wait adds to a lock's crowding, which is full at `u8::MAX`.
const SPIN_CROWDING: u8 = if cfg!(weakref_shuttle) { u8::MAX } else { 2 };
const SLEEP_CROWDING: u8 = 64;

global! {
    /// The address of the lock that each thread is reading under, or zero. Threads may share a
    /// word; one that finds it taken uses the mutex.
    static READERS: [Padded<AtomicUsize>; READER_WORDS] =
        [const { Padded(AtomicUsize::new(0)) }; READER_WORDS];
}

/// The part of a lock that its holders write.
struct State {
    /// As wide as a word of `READERS`, so that either is released by the same store.
    locked: AtomicUsize,
    /// Rises only under the mutex.
    pins: AtomicU32,
    /// Reads since the last write. Only the holder of the mutex changes this and `crowding`.
    streak: PlainU8,
    crowding: PlainU8,
}

/// The part that seldom changes, and is read before the mutex is taken.
#[derive(Default)]
struct Mode {
    sleepers: OnceLock<Arc<Sleepers>>,
    biased: AtomicBool,
    /// At most two: the first in line, and a writer that waits for readers.
    asleep: AtomicU8,
}

/// In a padded lock, the state shares a cache line with the start of the data. The mode is kept off
/// that line, which would otherwise be fetched from the last holder twice, to read and to write.
#[repr(C)]
pub(super) struct Lock<F, T> {
    state: State,
    data: UnsafeCell<T>,
    mode: Mode,
    flavour: PhantomData<F>,
}

// SAFETY: the bounds of `RwLock`, since readers share the `T` and writers may move it. Only a
// threaded flavour is `Sync`.
unsafe impl<F: Sync, T: Send + Sync> Sync for Lock<F, T> {}

impl<F: Flavour, T> Lock<F, T> {
    #[inline]
    pub(super) fn new(data: T) -> Self {
        let state = State {
            locked: AtomicUsize::new(0),
            pins: AtomicU32::new(0),
            streak: PlainU8::new(0),
            crowding: PlainU8::new(0),
        };
        Self { state, data: UnsafeCell::new(data), mode: Mode::default(), flavour: PhantomData }
    }

    #[inline]
    fn control(&self) -> Control<'_> {
        Control { state: &self.state, mode: &self.mode }
    }

    /// Whether threads have often had to wait for it.
    #[inline]
    pub(super) fn is_crowded(&self) -> bool {
        F::IS_THREADED && self.state.crowding.load(Relaxed) == u8::MAX
    }

    /// Only a hint.
    #[inline]
    pub(super) fn is_biased(&self) -> bool {
        F::IS_THREADED && self.mode.biased.load(Relaxed)
    }

    #[inline]
    pub(super) fn read(&self) -> ReadGuard<'_, F, T> {
        if self.is_biased() {
            let word = &READERS[threads::thread_number() % READER_WORDS].0;
            if word.compare_exchange(0, self.control().address(), SeqCst, Relaxed).is_ok() {
                // Also acquires the last writer's changes, from the store in `count_read`.
                if self.mode.biased.load(SeqCst) {
                    return ReadGuard { lock: self, word };
                }
                self.control().release::<F>(word);
            }
        }
        self.control().lock::<F>();
        self.control().count_read::<F>();
        ReadGuard { lock: self, word: &self.state.locked }
    }

    pub(super) fn pin(&self) -> Pin<'_, F, T> {
        self.control().lock::<F>();
        self.state.pins.fetch_add(1, Relaxed);
        // Release pairs with the `SeqCst` load in `read`.
        self.mode.biased.store(true, Release);
        self.control().release::<F>(&self.state.locked);
        Pin(self)
    }

    #[inline]
    pub(super) fn write(&self) -> WriteGuard<'_, F, T> {
        self.control().lock::<F>();
        if !F::IS_THREADED {
            assert!(self.state.pins.load(Relaxed) == 0, "weakref: a lock was re-entered");
        } else if self.is_biased() {
            self.control().end_bias();
        }
        WriteGuard { lock: self.into(), borrowed: PhantomData }
    }
}

/// A lock without its data, so that the slow paths are compiled once.
#[derive(Clone, Copy)]
struct Control<'a> {
    state: &'a State,
    mode: &'a Mode,
}

impl<'a> Control<'a> {
    #[inline]
    fn address(self) -> usize {
        ptr::from_ref(self.state).addr()
    }

    /// Takes the mutex, which shuts out writers but not biased readers.
    #[inline]
    fn lock<F: Flavour>(self) {
        if !F::IS_THREADED {
            assert!(self.state.locked.load(Relaxed) == 0, "weakref: a lock was re-entered");
            self.state.locked.store(1, Relaxed);
        // Acquire pairs with the store in `release`.
        } else if self.mode.asleep.load(Relaxed) != 0 || self.state.locked.swap(1, Acquire) != 0 {
            self.wait_for_mutex();
        }
    }

    /// Gives up the mutex or a reader's word, while something else keeps the lock allocated.
    #[inline]
    fn release<F: Flavour>(self, word: &AtomicUsize) {
        release(word, self.to_wake::<F>());
    }

    #[inline]
    fn to_wake<F: Flavour>(self) -> Option<Arc<Sleepers>> {
        (F::IS_THREADED && self.mode.asleep.load(Relaxed) != 0).then(|| Arc::clone(self.sleepers()))
    }

    #[cold]
    fn sleepers(self) -> &'a Arc<Sleepers> {
        self.mode.sleepers.get_or_init(Arc::default)
    }

    #[inline]
    #[cfg_attr(weakref_shuttle, allow(clippy::modulo_one))]
    fn count_read<F: Flavour>(self) {
        if F::IS_THREADED {
            let streak = self.state.streak.load(Relaxed) + 1;
            self.state.streak.store(streak % READS_BEFORE_BIAS, Relaxed);
            if streak == READS_BEFORE_BIAS {
                // Release pairs with the `SeqCst` load in `Lock::read`.
                self.mode.biased.store(true, Release);
            }
        }
    }

    #[cold]
    fn wait_for_mutex(self) {
        let try_lock =
            || self.state.locked.load(Relaxed) == 0 && self.state.locked.swap(1, Acquire) == 0;
        let mut backoff = Backoff::default();
        while backoff.is_spinning() && self.mode.asleep.load(Relaxed) == 0 {
            backoff.wait();
            if try_lock() {
                return self.add_crowding(SPIN_CROWDING);
            }
        }
        let _first_in_line = self.sleepers().wait_in_line();
        self.wait_until(&mut backoff, try_lock);
        self.add_crowding(if backoff.is_sleeping() { SLEEP_CROWDING } else { SPIN_CROWDING });
    }

    #[cold]
    fn end_bias(self) {
        let mut backoff = Backoff::default();
        // Acquire pairs with `Pin::drop`: the read is over before we write.
        while self.state.pins.load(Acquire) != 0 {
            self.release::<Threaded>(&self.state.locked);
            backoff.wait();
            self.lock::<Threaded>();
        }
        self.mode.biased.store(false, SeqCst);
        let words_in_use = threads::highest_thread_number().saturating_add(1);
        for word in READERS.iter().take(words_in_use) {
            // Also pairs with the store in `release`: the read is over before we write.
            let has_left = || word.0.load(SeqCst) != self.address();
            if !has_left() {
                self.wait_until(&mut Backoff::default(), has_left);
                self.add_crowding(SPIN_CROWDING);
            }
        }
    }

    fn wait_until(self, backoff: &mut Backoff, is_ready: impl Fn() -> bool) {
        while !is_ready() {
            if backoff.is_sleeping() {
                let sleepers = self.sleepers();
                self.mode.asleep.fetch_add(1, SeqCst);
                sleepers.sleep_until(is_ready);
                self.mode.asleep.fetch_sub(1, Relaxed);
                return;
            }
            backoff.wait();
        }
    }

    fn add_crowding(self, amount: u8) {
        self.state
            .crowding
            .store(self.state.crowding.load(Relaxed).saturating_add(amount), Relaxed);
    }
}

/// The store is the last touch of the lock, and the next holder may free it before this returns.
/// Rust allows that only because `word` is all atomic, so no other part of the lock is an argument.
#[inline]
fn release(word: &AtomicUsize, to_wake: Option<Arc<Sleepers>>) {
    word.store(0, Release);
    if let Some(sleepers) = to_wake {
        wake(sleepers);
    }
}

#[cold]
fn wake(sleepers: Arc<Sleepers>) {
    sleepers.wake();
}

pub(super) struct ReadGuard<'a, F: Flavour, T> {
    lock: &'a Lock<F, T>,
    word: &'a AtomicUsize,
}

impl<F: Flavour, T> Deref for ReadGuard<'_, F, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: we hold the mutex, or saw the bias after announcing ourselves. Either way a
        // writer waits for this guard.
        unsafe { &*self.lock.data.get() }
    }
}

impl<F: Flavour, T> Drop for ReadGuard<'_, F, T> {
    #[inline]
    fn drop(&mut self) {
        self.lock.control().release::<F>(self.word);
    }
}

pub(super) struct Pin<'a, F, T>(&'a Lock<F, T>);

impl<F, T> Deref for Pin<'_, F, T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: the pin was counted under the mutex, and no writer starts while one is: it
        // waits, or in the local flavour panics.
        unsafe { &*self.0.data.get() }
    }
}

impl<F, T> Drop for Pin<'_, F, T> {
    fn drop(&mut self) {
        self.0.state.pins.fetch_sub(1, Release);
    }
}

/// Holds a lock with everyone else shut out.
pub struct WriteGuard<'a, F: Flavour, T> {
    /// Not a reference, which `drop(guard)` would claim to be valid after the unlock.
    lock: NonNull<Lock<F, T>>,
    borrowed: PhantomData<&'a Lock<F, T>>,
}

impl<F: Flavour, T> WriteGuard<'_, F, T> {
    #[inline]
    fn lock(&self) -> &Lock<F, T> {
        // SAFETY: it came from a reference, and no lock is freed while it is held.
        unsafe { self.lock.as_ref() }
    }

    /// Unlocks after a use that changed nothing, or little. The guard is consumed, because readers
    /// may come in as soon as the lock is biased.
    #[inline]
    pub(super) fn count_as_read(self) {
        self.lock().control().count_read::<F>();
    }

    pub(super) fn forget_crowding(&self) {
        self.lock().state.crowding.store(0, Relaxed);
    }

    #[inline]
    pub(super) fn count_as_write(&self) {
        if F::IS_THREADED {
            self.lock().state.streak.store(0, Relaxed);
        }
    }
}

impl<F: Flavour, T> Deref for WriteGuard<'_, F, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: as for `deref_mut`.
        unsafe { &*self.lock().data.get() }
    }
}

impl<F: Flavour, T> DerefMut for WriteGuard<'_, F, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: we hold the mutex, and `write` saw the bias off and its readers gone. A `Mutex`
        // has no readers.
        unsafe { &mut *self.lock().data.get() }
    }
}

impl<F: Flavour, T> Drop for WriteGuard<'_, F, T> {
    #[inline]
    fn drop(&mut self) {
        let lock = self.lock();
        release(&lock.state.locked, lock.control().to_wake::<F>());
    }
}

/// The lock without its readers, for data that no user code runs under. It is never poisoned.
pub struct Mutex<F, T>(Lock<F, T>);

// SAFETY: the bounds of std's `Mutex`, since one thread at a time gets the `T`.
unsafe impl<F: Sync, T: Send> Sync for Mutex<F, T> {}

impl<F: Flavour, T> Mutex<F, T> {
    /// Wraps `data`.
    #[inline]
    pub fn new(data: T) -> Self {
        Self(Lock::new(data))
    }

    /// For one that is never dropped. It allocates now what a first long wait would, so that a
    /// leak check does not blame whichever code happens to wait.
    pub(crate) fn lasting(data: T) -> Self {
        let mutex = Self::new(data);
        mutex.0.control().sleepers();
        mutex
    }

    /// Waits for the data. It has no readers, so it is never biased.
    #[inline]
    pub fn lock(&self) -> WriteGuard<'_, F, T> {
        self.0.control().lock::<F>();
        WriteGuard { lock: NonNull::from(&self.0), borrowed: PhantomData }
    }
}

#[cfg(all(test, not(any(weakref_shuttle, target_family = "wasm"))))]
mod tests {
    use std::sync::atomic::Ordering::Relaxed;
    use std::thread;
    use std::time::Duration;

    use super::{Lock, READS_BEFORE_BIAS};
    use crate::flavour::Threaded;

    /// With no alarm to fall back on, the writer returns only if dropping `guard` wakes it.
    fn wakes_a_writer(lock: &Lock<Threaded, u8>, guard: impl Sized) {
        thread::scope(|scope| {
            scope.spawn(|| *lock.write() += 1);
            while lock.mode.asleep.load(Relaxed) == 0 {
                thread::yield_now();
            }
            thread::sleep(Duration::from_millis(20));
            drop(guard);
        });
    }

    #[test]
    fn each_kind_of_unlock_wakes_a_sleeper() {
        let lock = Lock::new(0);
        wakes_a_writer(&lock, lock.write());
        wakes_a_writer(&lock, lock.read());
        (0..READS_BEFORE_BIAS).for_each(|_| drop(lock.read()));
        assert!(lock.is_biased());
        wakes_a_writer(&lock, lock.read());
        assert_eq!(*lock.read(), 3);
    }

    #[test]
    fn a_lock_is_crowded_after_a_few_long_waits() {
        let lock = Lock::new(0);
        wakes_a_writer(&lock, lock.write());
        assert!(!lock.is_crowded());
        (0..3).for_each(|_| wakes_a_writer(&lock, lock.write()));
        assert!(lock.is_crowded());
    }
}
