//! The same library for [`Rc`](std::rc::Rc), and for types that are not `Send`.
//!
//! Each name here does what its namesake in the crate root does, with `Rc` in place of `Arc` and no
//! `Send` or `Sync` bound. The full descriptions are on those namesakes. Nothing here can leave its
//! thread, and a type opts in to one flavour or the other.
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

pub mod hook;
mod notify;
mod object;
mod proxy;
mod refs;
mod weak_method;

pub use notify::{Dropped, Finalizer, dropped, finalize, run_exit_finalizers};
pub use object::{
    Slot, Slotted, Weakrefable, clear_weakrefs, clear_weakrefs_without_callbacks, weakref_count,
};
pub use proxy::{AnyRef, CallableProxy, Proxy, weakrefs};
pub use refs::{KeyedRef, Ref};
pub use weak_method::{BoundMethod, WeakMethod};
/// Implements [`Weakrefable`](trait@Weakrefable) for a struct that is marked `#[weakref(local)]`. It
/// is [the same derive](macro@crate::Weakrefable) as the crate root's.
#[cfg(feature = "derive")]
#[doc(inline)]
pub use weakref_derive::Weakrefable;

#[cfg(feature = "derive")]
#[doc(inline)]
pub use crate::__local_new as new;
#[doc(no_inline)]
pub use crate::{
    Callable, Method, RefKind, ReferenceError, Unraisable, defer_deaths, set_unraisable_hook,
};
#[cfg(feature = "derive")]
#[doc(no_inline)]
pub use crate::{proxied, weakrefable};
