//! `Debug` for collections, whose members often lead back to them.

use std::{fmt, ptr};

use crate::base::bounds::{ByAddress, ByEq};
use crate::load::Running;

/// What the collections that compare their keys in this way are called.
pub trait Named {
    const MAP: &str;
    const SET: &str;
}

impl Named for ByEq {
    const MAP: &str = "WeakKeyMap";
    const SET: &str = "WeakSet";
}

impl Named for ByAddress {
    const MAP: &str = "WeakIdentityMap";
    const SET: &str = "WeakIdentitySet";
}

/// Prints `name` and then the members, or `{..}` if this collection is already being printed.
pub(crate) fn print<C>(
    collection: &C,
    name: &str,
    f: &mut fmt::Formatter<'_>,
    members: impl FnOnce(&mut fmt::Formatter<'_>) -> fmt::Result,
) -> fmt::Result {
    let printing = (ptr::from_ref(collection).addr(), 0);
    write!(f, "{name} ")?;
    if Running::includes(printing) {
        return f.write_str("{..}");
    }
    let _running = Running::enter(printing);
    members(f)
}

/// `Debug` as just a name.
macro_rules! print_name {
    (impl[$($generics:tt)*] $type:ty, $name:literal) => {
        impl<$($generics)*> std::fmt::Debug for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct($name).finish_non_exhaustive()
            }
        }
    };
}
pub(crate) use print_name;
