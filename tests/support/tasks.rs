//! Tasks that are polled by hand, and that show whether they have been woken.

use std::future::poll_fn;
use std::mem;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::task::{Context, Poll, Wake, Waker};

pub type Load<'a, T> = Pin<Box<dyn Future<Output = T> + 'a>>;

struct Woken(AtomicBool);

impl Wake for Woken {
    fn wake(self: Arc<Self>) {
        self.0.store(true, SeqCst);
    }
}

/// Like an executor, it polls its future only after a wake, so a lost wake leaves it pending.
pub struct Task<'a, T> {
    future: Load<'a, T>,
    woken: Arc<Woken>,
}

impl<'a, T> Task<'a, T> {
    pub fn new(future: impl Future<Output = T> + 'a) -> Self {
        Self { future: Box::pin(future), woken: Arc::new(Woken(AtomicBool::new(true))) }
    }

    /// Polls `future` once, which must leave it pending.
    #[track_caller]
    pub fn started(future: impl Future<Output = T> + 'a) -> Self {
        let mut task = Self::new(future);
        assert!(task.step().is_none(), "it did not wait");
        task
    }

    pub fn is_woken(&self) -> bool {
        self.woken.0.load(SeqCst)
    }

    /// Polls once, if the task has been woken.
    pub fn step(&mut self) -> Option<T> {
        if !self.woken.0.swap(false, SeqCst) {
            return None;
        }
        let waker = Waker::from(Arc::clone(&self.woken));
        match self.future.as_mut().poll(&mut Context::from_waker(&waker)) {
            Poll::Ready(output) => Some(output),
            Poll::Pending => None,
        }
    }

    /// Polls until the task ends or has to wait for another.
    pub fn run(&mut self) -> Option<T> {
        while self.is_woken() {
            if let Some(output) = self.step() {
                return Some(output);
            }
        }
        None
    }
}

/// A loader that is pending once, and then gives `output`.
pub fn slowly<'a, T: 'a>(output: T) -> Load<'a, T> {
    let mut has_yielded = false;
    let pause = poll_fn(move |context| {
        if mem::replace(&mut has_yielded, true) {
            return Poll::Ready(());
        }
        context.waker().wake_by_ref();
        Poll::Pending
    });
    Box::pin(async {
        pause.await;
        output
    })
}

/// The loader of a caller who must get another's result.
pub fn unused<'a, T>() -> Load<'a, T> {
    Box::pin(async { panic!("a second loader ran") })
}
