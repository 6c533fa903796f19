//! Weak maps, sets, lists and caches whose entries go the moment their object is dropped.
//!
//! ```
//! use weakref_collections::WeakValueMap;
//! use weakref_core::{new, weakrefable};
//!
//! #[weakrefable]
//! struct Image {
//!     pixels: Vec<u8>,
//! }
//!
//! let cache = WeakValueMap::new();
//! let logo = cache.get_or_insert_with("logo", || new!(Image { pixels: vec![0; 64] }));
//! assert_eq!(cache.get("logo").unwrap().pixels.len(), 64);
//!
//! drop(logo);
//! assert_eq!(cache.len(), 0);
//! ```
//!
//! | To | Use |
//! |---|---|
//! | share what is in use, and keep nothing else | [`WeakValueMap`] |
//! | do that, and keep recent values too | `SoftCache` |
//! | attach data to objects | [`WeakKeyMap`], or [`WeakIdentityMap`] by address |
//! | pair objects without owning either | [`WeakKeyValueMap`] |
//! | track or intern objects | [`WeakSet`], or [`WeakIdentitySet`] by address |
//! | keep objects in order | [`WeakList`] |
//! | notify objects | [`Signal`] |
//!
//! Those are for an `Arc` of a type that has opted in. With the `serde` feature, all but the cache and the
//! signal serialize as their live entries.
//!
//! | If you have | Take them from |
//! |---|---|
//! | an `Rc` | [`local`] |
//! | a type that you cannot change | [`swept`] |
//! | a library for both pointers | [`generic`] |
//!
//! # Rules
//!
//! - Every method takes `&self`, and no lock guard reaches you.
//! - An entry goes on the thread that drops its object, without a call to your `Hash` or `Eq`. In
//!   [`swept`] it goes at a later sweep.
//! - No destructor, callback, listener or loader runs under a collection's lock.
//! - `Hash`, `Eq`, `Clone` and the closures that say so do run under one. They may drop any object,
//!   but they panic if they use the same collection. If they use another, it is up to you that all
//!   threads nest the two in the same order.
//! - Nothing is poisoned by a panic.

#![forbid(unsafe_code)]
#![allow(missing_debug_implementations, reason = "it fires on internals that sealed traits name")]

// The layers, lowest first. Each imports only from those above it here. `aliases` is part of the last four.
mod removal;
mod unwind;

mod flavour;
mod pointer;

mod opted_in;

mod entry;

mod entries;

mod load;

#[cfg(feature = "soft-cache")]
mod cache;

mod table;

mod list;

pub mod base;

pub mod generic;
pub mod local;
pub mod swept;
mod threaded;

#[cfg(feature = "soft-cache")]
pub use cache::CacheStats;
pub use list::Subscription;
pub use removal::RemovalCause;
pub use threaded::*;
