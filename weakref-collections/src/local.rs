//! The same collections for `Rc`, and for types that are not `Send`.
//!
//! Each does what its namesake in the crate root does, with `Rc` in place of `Arc` and no `Send` or
//! `Sync` bound. Objects opt in through [`weakref_core::local`], and nothing here can leave its thread.
//!
//! A local collection has no lock, but it has the same rule: `Hash`, `Eq`, `Clone` and the closures
//! that are said to run "under a lock" panic if they use the same collection. They may drop any
//! object.

macro_rules! by_flavour {
    ($threaded:literal, $local:literal) => {
        $local
    };
}

#[allow(clippy::duplicate_mod)]
#[path = "aliases/one_pointer.rs"]
mod aliases;

pub use aliases::*;

#[cfg(feature = "soft-cache")]
#[doc(no_inline)]
pub use crate::cache::CacheStats;
#[doc(no_inline)]
pub use crate::{list::Subscription, removal::RemovalCause};

type Strong<T> = std::rc::Rc<T>;
type Own = crate::flavour::Local;
