//! The serial numbers by which the exit pass orders the finalizers of all threads.
//!
//! They come in runs. A thread goes on with its own run for as long as no other has begun a later one, and
//! so makes most finalizers without writing to what threads share.

use std::cell::Cell;

use crate::platform::sync::atomic::AtomicU64;
use crate::platform::sync::atomic::Ordering::Relaxed;
use crate::platform::sync::{global, thread_local};
use crate::platform::threads::Padded;

const RUN: u64 = 64;

global! { static END_OF_LATEST_RUN: Padded<AtomicU64> = Padded(AtomicU64::new(0)); }

thread_local! {
    static NEXT: Cell<u64> = const { Cell::new(0) };
}

/// Higher than the number of any call that happened before. Relaxed is enough for that, because the run
/// that such a call began is in the order of this one atomic.
#[inline]
pub(super) fn next() -> u64 {
    let mut serial = NEXT.with(Cell::get);
    if !(1..RUN).contains(&END_OF_LATEST_RUN.0.load(Relaxed).wrapping_sub(serial)) {
        serial = END_OF_LATEST_RUN.0.fetch_add(RUN, Relaxed);
    }
    NEXT.with(|next| next.set(serial + 1));
    serial
}
