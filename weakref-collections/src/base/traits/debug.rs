//! `Debug` for collections, whose members often lead back to them.

use std::cell::RefCell;
use std::{fmt, ptr};

use crate::base::bounds::{ByAddress, ByEq};

weakref_core::seam::sync::thread_local! {
    static BEING_PRINTED: RefCell<Vec<usize>> = const { RefCell::new(Vec::new()) };
}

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
    struct Printing;

    impl Drop for Printing {
        fn drop(&mut self) {
            BEING_PRINTED.with(|addresses| addresses.borrow_mut().pop());
        }
    }

    let address = ptr::from_ref(collection).addr();
    let printing = BEING_PRINTED.try_with(|addresses| {
        let mut addresses = addresses.borrow_mut();
        (!addresses.contains(&address)).then(|| {
            addresses.push(address);
            Printing
        })
    });
    write!(f, "{name} ")?;
    match printing {
        Ok(Some(_printing)) => members(f),
        _ => f.write_str("{..}"),
    }
}
