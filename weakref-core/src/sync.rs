//! The primitives that threads meet on. Under `cfg(weakref_shuttle)` they are the model checker's.

use std::cell::Cell;
use std::hash::{BuildHasherDefault, Hasher};
use std::sync::PoisonError;
use std::time::Duration;

#[cfg(weakref_shuttle)]
pub(crate) use shuttle::{
    sync::{Condvar, Mutex, MutexGuard, atomic},
    thread, thread_local,
};
#[cfg(not(weakref_shuttle))]
pub(crate) use std::{
    sync::{Condvar, Mutex, MutexGuard, atomic},
    thread, thread_local,
};

use atomic::{AtomicUsize, Ordering::SeqCst};

/// Declares a `static` that the model checker makes anew for each execution.
macro_rules! global {
    ($(#[$doc:meta])* static $name:ident: $ty:ty = $value:expr;) => {
        #[cfg(not(weakref_shuttle))]
        $(#[$doc])* static $name: $ty = $value;
        #[cfg(weakref_shuttle)]
        shuttle::lazy_static! { static ref $name: $ty = $value; }
    };
}
pub(crate) use global;

/// Locks without regard to poison: no critical section of ours leaves its data half changed.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Keeps a value off the cache lines of its neighbours, which processors fetch in pairs.
#[derive(Default)]
#[repr(align(128))]
pub(crate) struct Padded<T>(pub(crate) T);

global! { static THREADS_NUMBERED: AtomicUsize = AtomicUsize::new(0); }

thread_local! {
    static THREAD_NUMBER: Cell<usize> = const { Cell::new(0) };
}

/// A number from 1 up that spreads threads over striped data.
#[inline]
pub(crate) fn thread_number() -> usize {
    #[cold]
    fn assign() -> usize {
        // SeqCst: a thread that uses its stripe is covered by a later `highest_thread_number`.
        let (Ok(last) | Err(last)) =
            THREADS_NUMBERED.fetch_update(SeqCst, SeqCst, |last| Some(number_after(last)));
        let number = number_after(last);
        THREAD_NUMBER.with(|own| own.set(number));
        number
    }
    match THREAD_NUMBER.with(Cell::get) {
        0 => assign(),
        number => number,
    }
}

/// A 32-bit process can start more threads than there are numbers. Wrapping to a small one would
/// hide older threads' stripes from a writer.
fn number_after(last: usize) -> usize {
    last.checked_add(1).unwrap_or(usize::MAX / 2 + 1)
}

/// No thread's stripe has a higher index than this.
pub(crate) fn highest_thread_number() -> usize {
    THREADS_NUMBERED.load(SeqCst)
}

/// Waits by spinning, then yielding, then sleeping for up to a millisecond at a time.
#[derive(Default)]
pub(crate) struct Backoff {
    step: u32,
}

impl Backoff {
    const FIRST_YIELD: u32 = if cfg!(weakref_shuttle) { 0 } else { 48 };
    const FIRST_SLEEP: u32 = Self::FIRST_YIELD + if cfg!(weakref_shuttle) { 2 } else { 32 };

    pub(crate) fn is_spinning(&self) -> bool {
        (0..Self::FIRST_YIELD).contains(&self.step)
    }

    pub(crate) fn is_sleeping(&self) -> bool {
        self.step >= Self::FIRST_SLEEP
    }

    pub(crate) fn wait(&mut self) {
        if self.is_spinning() {
            (0..=self.step / 8).for_each(|_| std::hint::spin_loop());
        } else if self.is_sleeping() && !cfg!(weakref_shuttle) {
            let doublings = (self.step - Self::FIRST_SLEEP).min(6);
            thread::sleep(Duration::from_micros(16 << doublings));
        } else {
            thread::yield_now();
        }
        self.step = self.step.saturating_add(1);
    }
}

/// Hashes numbers that we assign, so it needs no secret key.
pub(crate) type BuildNumberHasher = BuildHasherDefault<NumberHasher>;

#[derive(Default)]
pub(crate) struct NumberHasher(u64);

impl Hasher for NumberHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u32(&mut self, number: u32) {
        self.write_u64(number.into());
    }

    fn write_u64(&mut self, number: u64) {
        let product = u128::from(self.0 ^ number) * 0x9e37_79b9_7f4a_7c15;
        self.0 = product as u64 ^ (product >> 64) as u64;
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

/// Whether a container is empty enough to be worth shrinking to twice its length.
pub(crate) fn is_sparse(len: usize, capacity: usize) -> bool {
    capacity > 16 && len < capacity / 8
}

#[cfg(test)]
mod tests {
    #[test]
    fn thread_numbers_never_become_small_again() {
        assert!(super::number_after(usize::MAX) > usize::MAX / 2);
    }
}
