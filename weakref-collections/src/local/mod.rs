//! The same collections for `Rc`, and for types that are not `Send`.
//!
//! Each does what its namesake in the crate root does, with `Rc` in place of `Arc` and no `Send` or
//! `Sync` bound. The full descriptions are on those namesakes. Objects opt in through
//! [`weakref_core::local`], and nothing here can leave its thread.
//!
//! A local collection has no lock, but it has the same rule: `Hash`, `Eq`, `Clone` and the closures
//! that are said to run "under a lock" panic if they use the same collection. They may drop any
//! object.

mod identity_map;
mod identity_set;
pub(crate) mod iter;
mod key_map;
mod key_value_map;
mod set;
mod signal;
mod value_map;

pub use identity_map::WeakIdentityMap;
pub use identity_set::WeakIdentitySet;
pub use iter::{IntoIter, Iter};
pub use key_map::{WeakKeyDictionary, WeakKeyMap};
pub use key_value_map::WeakKeyValueMap;
pub use set::WeakSet;
pub use signal::Signal;
pub use value_map::{WeakValueDictionary, WeakValueMap};

#[doc(no_inline)]
pub use crate::{emitter::Subscription, removal::RemovalCause};
