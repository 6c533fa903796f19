//! The thread-safe collections: documented signatures over the shared table.
//!
//! `Weakrefable` bounds are on the methods and not on their `impl` blocks, because only then does
//! the compiler show that trait's advice for a type which has not opted in.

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
