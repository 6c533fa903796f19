//! The rules of `weakref-collections` that CPython's tests do not reach.

#[path = "../support/mod.rs"]
mod support;

mod async_loading;
mod exclusive_loading;
mod identity;
mod interning;
mod key_value_map;
mod listeners;
mod loading;
mod moved_values;
mod reentry;
mod signal;
mod soft_cache;
mod types;

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use weakref_core::Slotted;

/// An object that holds `value`.
fn slotted<T>(value: T) -> Arc<Slotted<T>> {
    Arc::new(Slotted::new(value))
}

/// A future that is pending here is known to be waiting, which a thread cannot show.
fn poll_once<F: Future + ?Sized>(future: Pin<&mut F>) -> Poll<F::Output> {
    future.poll(&mut Context::from_waker(Waker::noop()))
}

/// The result of a future that has nothing left to wait for.
#[track_caller]
fn finish<F: Future + ?Sized>(future: Pin<&mut F>) -> F::Output {
    let Poll::Ready(output) = poll_once(future) else { panic!("still waiting") };
    output
}
