//! Steps futures by hand, with no runtime.

use std::pin::Pin;
use std::task::{Context, Poll, Waker};

/// A future that is pending here is known to be waiting, which a thread cannot show.
pub fn poll_once<F: Future + ?Sized>(future: Pin<&mut F>) -> Poll<F::Output> {
    future.poll(&mut Context::from_waker(Waker::noop()))
}

/// The result of a future that has nothing left to wait for.
#[track_caller]
pub fn finish<F: Future + ?Sized>(future: Pin<&mut F>) -> F::Output {
    let Poll::Ready(output) = poll_once(future) else { panic!("still waiting") };
    output
}
