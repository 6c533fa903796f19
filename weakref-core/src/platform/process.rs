//! The C runtime's calls at exit and after a fork.

use std::ptr;
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};

/// Has `at_exit` called when the process exits, and `in_child` in the child of each fork.
#[cfg(all(any(unix, windows), not(any(weakref_shuttle, miri))))]
pub(crate) fn install(at_exit: extern "C" fn(), in_child: extern "C" fn()) {
    use std::ffi::c_int;

    type Handler = Option<extern "C" fn()>;

    // SAFETY: these are the signatures in ISO C and POSIX. Both only store the pointers.
    unsafe extern "C" {
        safe fn atexit(handler: extern "C" fn()) -> c_int;
        #[cfg(unix)]
        safe fn pthread_atfork(prepare: Handler, parent: Handler, child: Handler) -> c_int;
    }

    #[cfg(unix)]
    assert!(pthread_atfork(None, None, Some(in_child)) == 0, "weakref: no room for a fork handler");
    #[cfg(not(unix))]
    let _: Handler = Some(in_child);
    // Failure means that the exit handlers have already run, so nothing more can be done.
    atexit(at_exit);
}

/// There is no exit hook on this target.
#[cfg(not(all(any(unix, windows), not(any(weakref_shuttle, miri)))))]
pub(crate) fn install(_at_exit: extern "C" fn(), _in_child: extern "C" fn()) {}

/// A lazy static with no lock that a fork could leave held. A forked child can also start it afresh.
pub(crate) struct PerProcess<T: 'static>(AtomicPtr<T>);

impl<T: Send + Sync> PerProcess<T> {
    pub(crate) const fn new() -> Self {
        Self(AtomicPtr::new(ptr::null_mut()))
    }

    #[inline]
    pub(crate) fn get(&self) -> Option<&'static T> {
        // SAFETY: the pointer is null or a box that is never freed. Acquire pairs with the
        // exchange in `get_or_init`.
        unsafe { self.0.load(Acquire).as_ref() }
    }

    /// Racing callers may each run `make`; one result is kept.
    #[inline]
    pub(crate) fn get_or_init(&self, make: impl Fn() -> T) -> &'static T {
        self.get().unwrap_or_else(|| self.init(make))
    }

    #[cold]
    fn init(&self, make: impl Fn() -> T) -> &'static T {
        loop {
            if let Some(value) = self.get() {
                return value;
            }
            let made = Box::into_raw(Box::new(make()));
            if self.0.compare_exchange(ptr::null_mut(), made, AcqRel, Relaxed).is_err() {
                // SAFETY: the box was never shared.
                drop(unsafe { Box::from_raw(made) });
            }
        }
    }

    /// Leaks the value. Safe to call in a fork handler.
    pub(crate) fn abandon(&self) {
        self.0.store(ptr::null_mut(), Relaxed);
    }
}
