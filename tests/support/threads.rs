//! Runs test code on threads of its own.

use std::any::Any;
use std::panic::resume_unwind;
use std::sync::Barrier;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, Builder};
use std::time::Duration;

type Outcome = Box<dyn Any + Send>;

/// Only a hang should reach this, even under valgrind on a busy machine.
const TIME_LIMIT: Duration = Duration::from_secs(120);

/// Runs `test`, and fails instead of waiting for ever if it hangs.
#[track_caller]
pub fn within_time_limit<R: Send + 'static>(test: impl FnOnce() -> R + Send + 'static) -> R {
    run_limited(Builder::new(), test)
}

/// Like [`within_time_limit`], on a stack of 256 KiB. An overflow aborts the test binary.
#[track_caller]
pub fn on_small_stack<R: Send + 'static>(test: impl FnOnce() -> R + Send + 'static) -> R {
    run_limited(Builder::new().stack_size(256 * 1024), test)
}

#[track_caller]
fn run_limited<R: Send + 'static>(
    builder: Builder,
    test: impl FnOnce() -> R + Send + 'static,
) -> R {
    let result = run_boxed(builder, Box::new(|| Box::new(test())));
    *result.downcast().expect("the test's own result")
}

/// Not generic, because the code that spawns a thread would be compiled again for each test.
#[track_caller]
fn run_boxed(builder: Builder, test: Box<dyn FnOnce() -> Outcome + Send>) -> Outcome {
    // WASI has no threads.
    if cfg!(target_os = "wasi") {
        return test();
    }
    let (running, finished) = mpsc::channel::<()>();
    let name = thread::current().name().unwrap_or("test").to_owned();
    let worker = builder.name(name).spawn(move || {
        let _running = running;
        test()
    });
    let worker = worker.expect("spawn a thread");
    // Miri's clock is virtual, and it finds deadlocks by itself.
    if !cfg!(miri) && finished.recv_timeout(TIME_LIMIT) == Err(RecvTimeoutError::Timeout) {
        panic!("still running after {TIME_LIMIT:?}");
    }
    worker.join().unwrap_or_else(|payload| resume_unwind(payload))
}

/// Runs `here` on this thread and `there` on another, starting both from one barrier.
pub fn race<A, B: Send>(here: impl FnOnce() -> A, there: impl FnOnce() -> B + Send) -> (A, B) {
    let (mut ours, mut theirs) = (None, None);
    race_boxed(Box::new(|| ours = Some(here())), Box::new(|| theirs = Some(there())));
    (ours.unwrap(), theirs.unwrap())
}

fn race_boxed(here: Box<dyn FnOnce() + '_>, there: Box<dyn FnOnce() + Send + '_>) {
    let start = Barrier::new(2);
    thread::scope(|scope| {
        let other = scope.spawn(|| {
            start.wait();
            there();
        });
        start.wait();
        here();
        other.join().unwrap_or_else(|payload| resume_unwind(payload));
    });
}
