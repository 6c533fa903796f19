//! Model checks: the real code, run under shuttle in many interleavings.
//!
//! ```text
//! RUSTFLAGS="--cfg weakref_shuttle" cargo test --test model
//! ```
//!
//! That `cfg` swaps the crates' atomics, locks, condition variables and thread-locals for the
//! checker's, and has a table split at three entries. Without it this binary is empty. `explore`
//! says which interleavings are tried; set `WEAKREF_MODEL_PREEMPTIONS` to search deeper.
//!
//! The models in `collections` run twice, through `generic` and through `swept`.
//!
//! # What the checker cannot see
//!
//! - The standard `Arc` and `OnceLock`. Their steps happen, but threads never switch at them, so
//!   the models [`pause`] in an object's destructor, a key's `Eq` and a cache's clock.
//! - The standard `RwLock`. The checker's stands in for it, and does not make a new reader wait
//!   behind a waiting writer.
//! - The standard atomics behind a cache's statistics, its counts of uses, its clock and its next
//!   deadline. Threads do not switch at those either.
//! - A split that crowding causes, which takes hundreds of calls. The models split by size.
//! - Orderings weaker than `SeqCst`, and data races on plain memory. Every atomic step is treated
//!   as `SeqCst`; `orderings.rs` has ThreadSanitizer judge the rest.
//! - `arc-swap`, and so the unraisable hook and `RefSwap`.
//! - The directory of ids, which outlives an execution and so uses the standard primitives. Ids
//!   decide the order in which one object's entries are removed, so a model with two entries on
//!   one object may have some interleavings skipped.
//! - The C runtime's exit and fork handlers. The models call `run_exit_finalizers` themselves.

#![cfg(weakref_shuttle)]
#![allow(clippy::duplicate_mod, reason = "each policy's file includes the same models")]

#[path = "../support/mod.rs"]
mod support;

mod exclusive_loading;
mod explore;
mod finalizers;
mod generic;
mod heap;
mod lock;
mod refs;
mod shards;
mod swept;

use std::hash::{Hash, Hasher};
use std::sync::Arc;
use std::time::Duration;

use shuttle::thread;
use weakref_core::{Ref, Slot, Weakrefable};

use crate::support::Counter;

/// Lets the checker switch threads here.
fn pause() {
    thread::sleep(Duration::ZERO);
}

/// Runs `here` on this thread and `there` on another.
fn race<A, B: Send>(here: impl FnOnce() -> A, there: impl FnOnce() -> B + Send) -> (A, B) {
    thread::scope(|scope| {
        let other = scope.spawn(there);
        pause();
        (here(), other.join().unwrap())
    })
}

#[derive(Weakrefable)]
struct Object {
    number: u8,
    destroyed: Counter,
    __weakref__: Slot,
}

impl Drop for Object {
    fn drop(&mut self) {
        // The object is dead here, and its slot has told nobody.
        pause();
        self.destroyed.bump();
    }
}

fn object(number: u8) -> Arc<Object> {
    Arc::new(Object { number, destroyed: Counter::new(), __weakref__: Slot::new() })
}

/// Counts the calls and the drops of callbacks.
#[derive(Default)]
struct Callbacks {
    called: Counter,
    dropped: Counter,
}

impl Callbacks {
    fn attach(&self, object: &Arc<Object>) -> Ref<Object> {
        let (called, capture) = (self.called.clone(), heap::Tracked(self.dropped.on_drop()));
        Ref::with_callback(object, move |weak| {
            let _whole = &capture;
            assert!(weak.upgrade().is_none());
            called.bump();
        })
    }

    fn called_and_dropped(&self) -> (usize, usize) {
        (self.called.get(), self.dropped.get())
    }
}

#[derive(Clone, Debug, Eq)]
struct Key(u8);

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        pause();
        self.0 == other.0
    }
}

impl Hash for Key {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

/// How far a [`Clock`] moves at a time.
const PERIOD: Duration = Duration::from_secs(1);

#[derive(Default)]
struct Clock(Counter);

impl Clock {
    fn advance(&self) {
        self.0.bump();
    }

    /// A reading can be out of date by the time that the cache uses it.
    fn reader(&self) -> impl Fn() -> Duration + use<> {
        let periods = self.0.clone();
        move || {
            let now = PERIOD * periods.get() as u32;
            pause();
            now
        }
    }
}
