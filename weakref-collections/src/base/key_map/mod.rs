macro_rules! by_map {
    ($value_map:literal, $key_map:literal) => {
        $key_map
    };
}

// The documentation lists the methods in this order.
mod basics;

mod owned_values;
mod weak_values;

use std::hash::RandomState;
use std::marker::PhantomData;

use super::bounds::{ByEq, OwnedValues, Values};
use crate::entry::Weakly;
use crate::pointer::{Eager, Pointer};
use crate::table::Table;

/// The struct behind [`WeakKeyMap`](crate::WeakKeyMap), [`WeakIdentityMap`](crate::WeakIdentityMap) and
/// [`WeakKeyValueMap`](crate::WeakKeyValueMap), which describe it.
///
/// ```
/// use std::sync::Arc;
/// use weakref_collections::{WeakKeyMap, base::BaseKeyMap};
/// use weakref_core::Slotted;
///
/// let map: BaseKeyMap<Arc<Slotted<str>>, u8> = WeakKeyMap::<Slotted<str>, u8>::new();
/// assert!(map.is_empty());
/// ```
pub struct BaseKeyMap<P: Pointer, V, S = RandomState, W = Eager, B = ByEq, H = OwnedValues>
where
    H: Values<V, W>,
{
    pub(super) table: Table<P::Flavour, Weakly<P, W>, H::Half>,
    pub(super) hasher: S,
    pub(super) kind: PhantomData<fn() -> B>,
}
