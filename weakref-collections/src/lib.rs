//! Thread-safe weak maps and sets whose entries go the moment their object is dropped.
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
//! | do that, and keep recent values too | `SoftCache`, with the `soft-cache` feature |
//! | attach data to objects | [`WeakKeyMap`], or [`WeakIdentityMap`] by address |
//! | pair objects without owning either | [`WeakKeyValueMap`] |
//! | track or intern objects | [`WeakSet`], or [`WeakIdentitySet`] by address |
//! | notify objects | [`Signal`] |
//!
//! The [`local`] module has the same collections, but for `SoftCache`, for objects in an `Rc`. With
//! the `serde` feature, the maps and sets serialize as their live entries.
//!
//! # Rules
//!
//! - Every method takes `&self`, and no lock guard reaches you.
//! - An entry goes on the thread that drops its object, without a call to your `Hash` or `Eq`.
//! - No destructor, callback, listener or loader runs under a collection's lock.
//! - `Hash`, `Eq`, `Clone` and the closures that say so do run under one. They may drop any object,
//!   but they panic if they use the same collection. If they use another, it is up to you that all
//!   threads nest the two in the same order.
//! - Nothing is poisoned by a panic.

#![forbid(unsafe_code)]

// The layers, lowest first. Each imports only from those above it here.
mod removal;
mod unwind;

mod flavour;

mod shard;

mod table;

mod emitter;
mod load;

mod traits;

mod threaded;

#[cfg(feature = "soft-cache")]
mod cache;

pub mod local;

#[cfg(feature = "soft-cache")]
pub use cache::{CacheStats, SoftCache};
pub use emitter::Subscription;
pub use removal::RemovalCause;
pub use threaded::{
    IntoIter, Iter, Signal, WeakIdentityMap, WeakIdentitySet, WeakKeyDictionary, WeakKeyMap,
    WeakKeyValueMap, WeakSet, WeakValueDictionary, WeakValueMap,
};
