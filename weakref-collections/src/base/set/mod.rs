macro_rules! by_map {
    ($value_map:literal, $key_map:literal) => {
        ""
    };
}

// The documentation lists the methods in this order.
mod basics;

mod algebra;

use std::hash::RandomState;
use std::marker::PhantomData;

use super::bounds::ByEq;
use crate::entry::{Owned, Weakly};
use crate::pointer::{Eager, Pointer};
use crate::table::Table;

/// The struct behind [`WeakSet`](crate::WeakSet) and [`WeakIdentitySet`](crate::WeakIdentitySet), which
/// describe it.
///
/// ```
/// use std::sync::Arc;
/// use weakref_collections::{WeakSet, base::BaseSet};
/// use weakref_core::Slotted;
///
/// let set: BaseSet<Arc<Slotted<str>>> = WeakSet::<Slotted<str>>::new();
/// assert!(set.is_empty());
/// ```
pub struct BaseSet<P: Pointer, S = RandomState, W = Eager, B = ByEq> {
    pub(super) table: Table<P::Flavour, Weakly<P, W>, Owned<()>>,
    pub(super) hasher: S,
    pub(super) kind: PhantomData<fn() -> B>,
}
