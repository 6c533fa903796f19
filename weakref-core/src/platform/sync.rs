//! The primitives that threads meet on. Under `cfg(weakref_shuttle)` they are the model checker's.

use std::sync::PoisonError;

#[cfg(weakref_shuttle)]
pub use shuttle::{
    sync::{Condvar, Mutex, MutexGuard, RwLock, RwLockReadGuard, RwLockWriteGuard, atomic},
    thread, thread_local,
};
#[cfg(not(weakref_shuttle))]
pub use std::{
    sync::{Condvar, Mutex, MutexGuard, RwLock, RwLockReadGuard, RwLockWriteGuard, atomic},
    thread, thread_local,
};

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
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
