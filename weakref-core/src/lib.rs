//! Python's `weakref` on the standard [`Arc`](std::sync::Arc).
//!
//! A struct opts in with a one-word [`Slot`]. It can then have weak references with death
//! callbacks ([`Ref`]), stand-ins ([`Proxy`]), clean-up that also runs at exit ([`finalize`]), and
//! entries in the eagerly cleaned maps and sets of the `weakref-collections` crate.
//!
//! ```
//! use std::sync::mpsc;
//! use weakref_core::{Ref, weakrefable};
//!
//! #[weakrefable]
//! struct Image {
//!     name: String,
//! }
//!
//! let image = weakref_core::new!(Image { name: "logo".into() });
//! let (sender, deaths) = mpsc::channel();
//! let weak = Ref::with_callback(&image, move |_| sender.send("gone").unwrap());
//! assert_eq!(weak.upgrade().unwrap().name, "logo");
//!
//! drop(image);
//! assert!(weak.upgrade().is_none());
//! assert_eq!(deaths.try_recv(), Ok("gone"));
//! ```
//!
//! # What happens at a death
//!
//! 1. The last `Arc` goes, and every weak reference is dead.
//! 2. The type's own `Drop` runs.
//! 3. The slot drops: collection entries are removed, then callbacks and finalizers run, newest
//!    first.
//! 4. The fields after the slot drop.
//!
//! All of it is done on the dropping thread by the time the outermost `drop` returns. A panic in
//! step 3 goes to the [unraisable hook](set_unraisable_hook), and [`defer_deaths`] postpones that
//! step while you hold a lock.
//!
//! # Features
//!
//! - `derive` (default): the macros.
//! - `serde`: [`Slotted<T>`] serializes as `T`.
//! - `arbitrary`, `borsh`, `rkyv`, `zeroize`: [`Slot`] implements that crate's traits, so that its
//!   derives work on a struct with a slot.

mod any_ref;
mod by_ref;
mod callable;
mod death;
mod dropped;
mod error;
mod finalize;
pub mod hook;
mod interop;
mod keyed_ref;
#[cfg(feature = "derive")]
mod macros;
mod proxy;
#[allow(unsafe_code)]
mod raw;
mod ref_swap;
mod reference;
mod reference_queue;
mod slot;
mod slotted;
mod sync;
mod weak_method;
mod weakrefable;

pub use any_ref::{AnyRef, RefKind};
pub use callable::{Callable, Method};
pub use death::{Unraisable, defer_deaths, set_unraisable_hook};
pub use dropped::{Dropped, dropped};
pub use error::ReferenceError;
pub use finalize::{Finalizer, finalize, run_exit_finalizers};
pub use keyed_ref::KeyedRef;
#[cfg(feature = "derive")]
pub use macros::*;
pub use proxy::{CallableProxy, Proxy};
pub use ref_swap::RefSwap;
pub use reference::Ref;
pub use reference_queue::ReferenceQueue;
pub use slot::Slot;
pub use slotted::Slotted;
pub use weak_method::{BoundMethod, WeakMethod};
pub use weakrefable::{
    Weakrefable, clear_weakrefs, clear_weakrefs_without_callbacks, weakref_count, weakrefs,
};
