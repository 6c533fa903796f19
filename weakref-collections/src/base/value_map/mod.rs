macro_rules! by_map {
    ($value_map:literal, $key_map:literal) => {
        $value_map
    };
}

// The documentation lists the methods in this order.
mod basics;

mod loading;

#[cfg(feature = "soft-cache")]
mod caching;

use std::hash::RandomState;
use std::marker::PhantomData;

use super::bounds::{Values, WeakValues};
use crate::entry::Owned;
use crate::pointer::{Eager, Pointer};
use crate::table::Table;

type ValueTable<K, P, W, H> = Table<
    <P as Pointer>::Flavour,
    Owned<K>,
    <H as Values<P, W>>::Half,
    <H as Values<P, W>>::Retention,
>;

/// The struct behind [`WeakValueMap`](crate::WeakValueMap) and `SoftCache`, which describe it.
///
/// ```
/// use std::sync::Arc;
/// use weakref_collections::{WeakValueMap, base::BaseValueMap};
/// use weakref_core::Slotted;
///
/// let map: BaseValueMap<u8, Arc<Slotted<str>>> = WeakValueMap::<u8, Slotted<str>>::new();
/// assert!(map.is_empty());
/// ```
pub struct BaseValueMap<K, P: Pointer, S = RandomState, W = Eager, H: Values<P, W> = WeakValues> {
    pub(super) table: ValueTable<K, P, W, H>,
    pub(super) hasher: S,
    pub(super) kind: PhantomData<()>,
}
