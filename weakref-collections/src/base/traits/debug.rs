//! `Debug` for collections, whose members often lead back to them.

use std::any::TypeId;
use std::{fmt, ptr};

use crate::base::bounds::ByEq;
use crate::load::Running;

/// The name of a collection whose keys are compared by `B`.
pub(super) fn name_by<B: 'static>(by_eq: &'static str, by_address: &'static str) -> &'static str {
    if TypeId::of::<B>() == TypeId::of::<ByEq>() { by_eq } else { by_address }
}

/// Prints `name` and then the members, or `{..}` if this collection is already being printed.
pub(crate) fn print<T>(
    collection: &T,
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
