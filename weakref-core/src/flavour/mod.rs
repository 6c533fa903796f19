//! All that differs between the `Arc` flavour and the `Rc` one. The logic above is generic over it.

mod atomic;
mod lock;
mod pointer;

use std::any::Any;
use std::cell::RefCell;
use std::hash::Hash;
use std::marker::PhantomData;
use std::ops::Deref;
use std::rc::Rc;
use std::sync::Arc;

pub(crate) use atomic::{AtomicCount, AtomicPointer};
pub use lock::RawLock;
pub use pointer::WeakPointer;

use crate::platform::sync::RwLock;

/// The flavour of `Arc`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Threaded;

/// The flavour of `Rc`. A type that holds this stays on its thread.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Local(PhantomData<Rc<()>>);

/// [`Threaded`] or [`Local`]. It has the standard traits so that types which are generic over it can derive them.
///
/// # Safety
/// A flavour that is not threaded is neither `Send` nor `Sync`, `Shared` is `Arc` or `Rc`, and
/// `RawLock` shuts out what it says.
pub unsafe trait Flavour: Moves<()> + Clone + Default + Eq + Hash + Unpin + 'static {
    /// False lets a load and a store stand in for each atomic read-modify-write.
    const IS_THREADED: bool;

    /// The counted pointer.
    type Shared<T: ?Sized>: Clone + Deref<Target = T>;
    /// Its weak form.
    type Weak<T>: WeakPointer<Flavour = Self, Target = T, Strong = Self::Shared<T>>;
    /// `dyn Any`, with the bounds that sharing it needs.
    type Any: ?Sized + 'static;
    /// The lock under a shard or a mutex.
    type RawLock: RawLock;

    /// Makes a counted pointer.
    fn share<T>(value: T) -> Self::Shared<T>;

    /// Turns a count into a raw pointer.
    fn into_raw<T>(shared: Self::Shared<T>) -> *const T;

    /// Undoes [`into_raw`](Self::into_raw).
    ///
    /// # Safety
    /// `raw` came from there, and is used once.
    unsafe fn from_raw<T>(raw: *const T) -> Self::Shared<T>;
}

/// The flavour may hand a `T` to any thread that can reach its objects.
///
/// # Safety
/// `T` is `Send`, or the flavour is not threaded.
pub unsafe trait Moves<T> {}

/// The flavour may also let those threads use a `T` at once.
///
/// # Safety
/// `T` is `Send + Sync`, or the flavour is not threaded.
pub unsafe trait Shares<T> {}

// SAFETY: by the bound.
unsafe impl<T: Send> Moves<T> for Threaded {}
// SAFETY: by the bounds.
unsafe impl<T: Send + Sync> Shares<T> for Threaded {}
// SAFETY: it is not threaded.
unsafe impl<T> Moves<T> for Local {}
// SAFETY: it is not threaded.
unsafe impl<T> Shares<T> for Local {}

macro_rules! flavour {
    ($flavour:ident: $module:ident::$shared:ident<$any:ty>, $lock:ident, threaded: $is_threaded:literal) => {
        // SAFETY: `Local` holds an `Rc`, and the functions are the pointer's own.
        unsafe impl Flavour for $flavour {
            const IS_THREADED: bool = $is_threaded;

            type Shared<T: ?Sized> = $shared<T>;
            type Weak<T> = std::$module::Weak<T>;
            type Any = $any;
            type RawLock = $lock<()>;

            fn share<T>(value: T) -> $shared<T> {
                $shared::new(value)
            }

            fn into_raw<T>(shared: $shared<T>) -> *const T {
                $shared::into_raw(shared)
            }

            unsafe fn from_raw<T>(raw: *const T) -> $shared<T> {
                // SAFETY: the caller's promise.
                unsafe { $shared::from_raw(raw) }
            }
        }
    };
}

flavour!(Threaded: sync::Arc<dyn Any + Send + Sync>, RwLock, threaded: true);
flavour!(Local: rc::Rc<dyn Any>, RefCell, threaded: false);
