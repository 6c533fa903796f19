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

mod common;
mod debug;
mod iter;
mod key_map;
mod key_value_map;
mod probe;
mod removal;
mod set;
mod signal;
#[cfg(feature = "soft-cache")]
mod soft_cache;
mod sync;
mod table;
mod value_map;

pub use iter::Iter;
pub use key_map::{WeakIdentityMap, WeakKeyDictionary, WeakKeyMap};
pub use key_value_map::WeakKeyValueMap;
pub use removal::RemovalCause;
pub use set::{WeakIdentitySet, WeakSet};
pub use signal::{Signal, Subscription};
#[cfg(feature = "soft-cache")]
pub use soft_cache::{CacheStats, SoftCache};
pub use value_map::{WeakValueDictionary, WeakValueMap};
