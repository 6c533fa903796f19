//! Keeping threads out of each other's way.

use std::cell::Cell;
use std::time::Duration;

use super::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use super::sync::{global, thread, thread_local};

/// Keeps a value off the cache lines of its neighbours, which processors fetch in pairs.
#[derive(Debug, Default)]
#[repr(align(128))]
pub struct Padded<T>(pub T);

global! { static THREADS_NUMBERED: AtomicUsize = AtomicUsize::new(0); }

thread_local! {
    static THREAD_NUMBER: Cell<usize> = const { Cell::new(0) };
}

/// A number from 1 up that spreads threads over striped data.
#[inline]
pub fn thread_number() -> usize {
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

#[cfg(test)]
mod tests {
    #[test]
    fn thread_numbers_never_become_small_again() {
        assert!(super::number_after(usize::MAX) > usize::MAX / 2);
    }
}
