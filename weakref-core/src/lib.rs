//! Python's `weakref` on the standard [`Arc`](std::sync::Arc).
//!
//! A struct opts in with a one-word [`Slot`]. It can then have weak references with death
//! callbacks ([`Ref`]), stand-ins ([`Proxy`]), clean-up that also runs at exit ([`finalize`]), and
//! entries in the eagerly cleaned maps and sets of the `weakref-collections` crate. The [`local`]
//! module has the same for `Rc`.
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
//! Dropping the slot is what reports an object's death. It removes the object from collections and
//! runs its callbacks and finalizers, on the thread that dropped the last `Arc`. Their panics go to
//! the [unraisable hook](set_unraisable_hook), and [`defer_deaths`] puts them off while you hold a
//! lock. The manual's page `docs/guarantees.md` gives the exact order.
//!
//! # Features
//!
//! - `derive` (default): the macros.
//! - `serde`: [`Slotted<T>`] is written and read as `T`, also where `T` is `str` or a slice.
//! - `arbitrary`, `borsh`, `rkyv`, `zeroize`: [`Slot`] implements that crate's traits, so that its
//!   derives work on a struct with a slot. borsh also takes a `Slotted` string or slice.

// The layers, lowest first. Each imports only from those above it here. `api` is part of `local` and of
// `threaded`.
#[allow(missing_docs)]
mod platform;

mod schedule;

#[allow(unsafe_code)]
mod flavour;

#[allow(unsafe_code, missing_debug_implementations)]
mod raw;

#[allow(missing_debug_implementations)]
mod engine;

mod by_ref;
mod callable;
mod error;
mod exit;

pub mod local;
mod threaded;

#[cfg(feature = "derive")]
mod macros;
#[doc(hidden)]
pub mod seam;

pub use callable::{Callable, Method};
pub use error::ReferenceError;
#[cfg(feature = "derive")]
pub use macros::*;
pub use raw::role::RefKind;
pub use schedule::{Unraisable, defer_deaths, set_unraisable_hook};
pub use threaded::*;
