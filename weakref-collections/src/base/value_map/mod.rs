// The documentation lists the methods in this order.
mod basics;

mod loading;

#[cfg(feature = "soft-cache")]
mod caching;

use std::hash::RandomState;
use std::marker::PhantomData;

use super::bounds::{Keeping, Uncached};
use crate::entry::Owned;
use crate::pointer::{Pointer, Watched};
use crate::table::Table;

type Entries<K, P, W, C> =
    Table<<P as Pointer>::Flavour, Owned<K>, <C as Keeping>::Half<P, W>, <C as Keeping>::State<P>>;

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
pub struct BaseValueMap<K, P: Pointer, S = RandomState, W = Watched, C: Keeping = Uncached> {
    pub(super) table: Entries<K, P, W, C>,
    pub(super) hasher: S,
    kind: PhantomData<()>,
}
