//! The same library for [`Rc`], and for types that are not `Send`.
//!
//! Each name here does what its namesake in the crate root does, with `Rc` in place of `Arc` and no
//! `Send` or `Sync` bound. Nothing here can leave its thread, and a type opts in to one flavour or the
//! other.
//!
//! ```
//! use std::cell::RefCell;
//! use std::rc::Rc;
//! use weakref_core::local::{Proxy, new};
//! use weakref_core::weakrefable;
//!
//! #[weakrefable(local)]
//! struct Widget {
//!     parent: Proxy<Widget>,
//!     children: RefCell<Vec<Rc<Widget>>>,
//! }
//!
//! let window = new!(Widget { parent: Proxy::default(), children: RefCell::default() });
//! let button = new!(Widget { parent: Proxy::new(&window), children: RefCell::default() });
//! window.children.borrow_mut().push(Rc::clone(&button));
//!
//! drop(window);
//! assert!(button.parent.upgrade().is_err());
//! ```
//!
//! [`defer_deaths`], the unraisable hook, [`ReferenceError`] and the other items that name no pointer
//! are the same in both flavours, and are re-exported here.

macro_rules! by_flavour {
    ($threaded:literal, $local:literal) => { $local };
    ({ $($threaded:tt)* } { $($local:tt)* }) => { $($local)* };
}

#[allow(clippy::duplicate_mod)]
#[path = "api/mod.rs"]
mod api;

// Every closure is `Sized`, so that bound asks nothing.
use std::marker::{PhantomData, Sized as Sendable};
use std::rc::{Rc, Weak};

pub use api::*;
/// Implements [`Weakrefable`](trait@Weakrefable) for a struct that is marked `#[weakref(local)]`. It
/// is [the same derive](macro@crate::Weakrefable) as the crate root's.
#[cfg(feature = "derive")]
#[doc(inline)]
pub use weakref_derive::Weakrefable;

#[cfg(feature = "derive")]
#[doc(inline)]
pub use crate::__local_new as new;
use crate::exit;
use crate::flavour::Local as Own;
#[doc(no_inline)]
pub use crate::{
    Callable, Method, RefKind, ReferenceError, Unraisable, defer_deaths, set_unraisable_hook,
};
#[cfg(feature = "derive")]
#[doc(no_inline)]
pub use crate::{proxied, weakrefable};

type Strong<T> = Rc<T>;
/// A field of the public types. The compiler's error for a missing `Send` or `Sync` stops here, and so
/// names no private type.
type Marker = PhantomData<Rc<()>>;

// Here and not in `api`, because errors quote it, and a macro would clutter them.
impl<T: ?Sized + 'static> Weakrefable for Slotted<T> {
    fn weakref_slot(&self) -> &Slot {
        &self.0.slot
    }
}

/// Runs, newest first, this thread's live local finalizers that are set to run at exit.
///
/// This happens by itself when the thread ends or exits the process. It never happens on another
/// thread, so a thread that is still running when the process exits does not run its own. By the
/// time a thread ends, its other thread-locals may be gone; call this earlier if finalizers need
/// them. A finalizer that a thread-local's destructor makes after that pass runs only at its
/// object's death.
///
/// On Windows, call it yourself before [`std::process::exit`], which skips the pass there. Windows
/// also ends a thread under its loader lock, so a finalizer that runs then must not wait for another
/// thread to start or end.
///
/// [`std::thread::scope`] does not wait for a thread's end, only for its closure. To be sure that a
/// scoped thread's finalizers have run, `join` its handle, or call this as the closure's last step.
///
/// ```
/// use std::rc::Rc;
/// use weakref_core::local::{Slotted, finalize, run_exit_finalizers};
///
/// let journal = Rc::new(Slotted::new("journal"));
/// let flush = finalize(&journal, || println!("flushed"));
/// run_exit_finalizers();
/// assert!(!flush.is_alive());
/// ```
pub fn run_exit_finalizers() {
    exit::run_pass::<Own>();
}
